import pLimit from "p-limit";
import { registeredDomain } from "../address/domains.ts";
import type { Delivery } from "../delivery/api.ts";
import type { Logger } from "../logging/logger.ts";
import { readAll } from "../mime/content.ts";
import type { SenderChecks } from "../sender-checks/types.ts";
import type { MailDatabase } from "../store/mail-database.ts";
import { archive } from "./archive.ts";
import { MAX_BACKLOG, MAX_MESSAGE_SIZE } from "./limits.ts";

/** Up to this size, any message with an archive, XML or JSON attached is searched, since that costs little. */
const SMALL_MESSAGE = 256 * 1024;
/** The minimum size that a message counts as, so that the backlog's size limit also limits the number of messages. */
const MIN_COUNTED_SIZE = 16 * 1024;

const REPORT_ADDRESS = /^postmaster[@+]|dmarc|tls|\brua\b|report/i;
/**
 * Matches a typical subject or sender, the header fields of RFC 8460 §5.3, or the two times in a report's file name.
 */
const REPORT_HINT = /\n(?:subject|from):.{0,200}(?:dmarc|report[ _]domain)|\ntls-report-|tlsrpt|!\d{9,13}!\d{9}/i;
const FILE_HINT = /\ncontent-type:\s{0,9}\w{1,20}\/[\w-]{0,20}(?:zip|xml|json)|\.(?:xml|json|gz|zip)["\r;]/i;

/** Reads reports in the background, one message at a time, so that reading can neither delay nor fail a delivery. */
export class Intake {
  readonly #database: MailDatabase;
  readonly #log: Logger;
  readonly #oneAtATime = pLimit(1);
  #backlog = 0;
  #isClosed = false;

  constructor(database: MailDatabase, log: Logger) {
    this.#database = database;
    this.#log = log;
  }

  /**
   * Copies a message into the backlog if it may hold a report. That is decided from its recipients and from `start`,
   * its first octets, so that ordinary mail is never read in full.
   */
  async offer({ content, recipients }: Delivery, start: string, checks: SenderChecks | null): Promise<void> {
    const mayHoldReport =
      recipients.some(({ address }) => REPORT_ADDRESS.test(address)) ||
      REPORT_HINT.test(start) ||
      (content.size <= SMALL_MESSAGE && FILE_HINT.test(start));
    if (!mayHoldReport || content.size > MAX_MESSAGE_SIZE || this.#isClosed) return;
    const size = Math.max(content.size, MIN_COUNTED_SIZE);
    if (this.#backlog + size > MAX_BACKLOG) return this.#log.warn("Too many reports wait, so a message goes unread");
    this.#backlog += size;
    const copy = readAll(content.read());
    this.#oneAtATime(async () => this.#read(await copy, reporterOf(checks)))
      .catch((err: unknown) => this.#log.warn({ err }, "A report could not be stored"))
      .finally(() => {
        this.#backlog -= size;
      });
    // Wait for the copy, because the content cannot be read once the delivery has ended.
    await copy.catch(() => {});
  }

  /** Resolves when every message offered so far has been read. */
  idle(): Promise<void> {
    return this.#oneAtATime(() => {});
  }

  /** Goes on reading for at most `grace` milliseconds, then finishes the current message and skips the rest. */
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
      const outcome = await archive(this.#database, report, reporter);
      const facts = { kind: report.kind, domain: report.domain, reporter, outcome };
      this.#log[outcome === "over-quota" ? "warn" : "info"](facts, "Read a report");
    }
  }
}

/**
 * Returns the registered domain of From if it is authenticated, and otherwise "". Some reporters publish no DMARC
 * record, so for them SPF or DKIM with relaxed alignment, DMARC's default, is enough.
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
