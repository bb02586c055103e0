import pLimit from "p-limit";
import { registeredDomain } from "../address/domains.ts";
import type { Delivery } from "../delivery/api.ts";
import type { Logger } from "../logging/logger.ts";
import { readAll } from "../mime/content.ts";
import type { SenderChecks } from "../sender-checks/types.ts";
import type { MailDatabase } from "../store/mail-database.ts";
import { archive } from "./archive.ts";
import { MAX_BACKLOG, MAX_MESSAGE_SIZE } from "./limits.ts";

/** Up to this size an attached archive, XML or JSON is hint enough, since looking into it costs little. */
const SMALL_MESSAGE = 256 * 1024;
/** What a waiting message counts as at least, so that the backlog is bounded in number too. */
const LEAST_SIZE = 16 * 1024;

const REPORT_ADDRESS = /^postmaster[@+]|dmarc|tls|\brua\b|report/i;
/** A subject or a sender, the fields of RFC 8460 §5.3, or the two times in a report's file name. */
const REPORT_HINT = /\n(?:subject|from):.{0,200}(?:dmarc|report[ _]domain)|\ntls-report-|tlsrpt|!\d{9,13}!\d{9}/i;
const FILE_HINT = /\ncontent-type:\s{0,9}\w{1,20}\/[\w-]{0,20}(?:zip|xml|json)|\.(?:xml|json|gz|zip)["\r;]/i;

/** Reads reports in the background, one message at a time, so that no delivery waits for one or fails with it. */
export class Intake {
  readonly #connection: MailDatabase;
  readonly #log: Logger;
  readonly #inTurn = pLimit(1);
  #backlog = 0;
  #isClosed = false;

  constructor(connection: MailDatabase, log: Logger) {
    this.#connection = connection;
    this.#log = log;
  }

  /** Copies a message that may hold a report. `start` is its first octets, which are all that others are judged by. */
  async offer({ content, recipients }: Delivery, start: string, checks: SenderChecks | null): Promise<void> {
    const mayHoldReport =
      recipients.some(({ address }) => REPORT_ADDRESS.test(address)) ||
      REPORT_HINT.test(start) ||
      (content.size <= SMALL_MESSAGE && FILE_HINT.test(start));
    if (!mayHoldReport || content.size > MAX_MESSAGE_SIZE || this.#isClosed) return;
    const size = Math.max(content.size, LEAST_SIZE);
    if (this.#backlog + size > MAX_BACKLOG) return this.#log.warn("Too many reports wait, so a message goes unread");
    this.#backlog += size;
    const copy = readAll(content.read());
    this.#inTurn(async () => this.#read(await copy, reporterOf(checks)))
      .catch((err: unknown) => this.#log.warn({ err }, "A report could not be stored"))
      .finally(() => {
        this.#backlog -= size;
      });
    // The content is gone once its delivery has ended.
    await copy.catch(() => {});
  }

  /** Resolves when all that has been offered is read. */
  idle(): Promise<void> {
    return this.#inTurn(() => {});
  }

  /** Goes on reading for `grace` milliseconds at most, and then ends after the message at hand. */
  async close(grace: number): Promise<void> {
    const timer = setTimeout(() => {
      this.#isClosed = true;
    }, grace);
    await this.idle();
    clearTimeout(timer);
    this.#isClosed = true;
  }

  async #read(message: Buffer, reporter: string): Promise<void> {
    if (this.#isClosed) return;
    const { findReports } = await import("./read/files.ts");
    const { reports, problems } = await findReports(message);
    if (problems.length > 0) this.#log.info({ reporter, problems }, "A file could not be read as a report");
    for (const report of reports) {
      const outcome = await archive(this.#connection, report, reporter);
      const facts = { kind: report.kind, domain: report.domain, reporter, outcome };
      this.#log[outcome === "over-quota" ? "warn" : "info"](facts, "Read a report");
    }
  }
}

/**
 * The registered domain of From if it is authenticated, or else empty. Some reporters publish no DMARC record, and are
 * held to the alignment that one would ask for by default.
 */
function reporterOf(checks: SenderChecks | null): string {
  if (!checks) return "";
  const { dmarc, spf, dkim } = checks;
  const author = registeredDomain(dmarc.domain);
  const isAligned = [spf, ...dkim].some(
    ({ result, domain }) => result === "pass" && registeredDomain(domain) === author,
  );
  const isAuthenticated = dmarc.result === "pass" || (dmarc.result === "none" && isAligned);
  return isAuthenticated && author.includes(".") ? author : "";
}
