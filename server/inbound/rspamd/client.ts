import { request as httpRequest, type OutgoingHttpHeaders } from "node:http";
import { request as httpsRequest } from "node:https";
import { Readable } from "node:stream";
import type { Logger } from "../../logging/logger.ts";
import type { Content } from "../../mime/types.ts";
import type { RspamdSettings } from "../../settings/junk.ts";
import type { JunkClass } from "../junk/model.ts";
import type { ReverseName } from "../screening/dns-signs.ts";
import type { Submitted } from "../screening/screener.ts";
import { readScan, type Scan } from "./reply.ts";

/** In milliseconds. rspamd gives up on its own checks after eight seconds, and answers with what it has. */
const RSPAMD_TIMEOUT = 10_000;
/** After this many timeouts in a row, messages skip rspamd. One message per `RETRY_INTERVAL` still tries it. */
const MAX_TIMEOUTS = 3;
const RETRY_INTERVAL = 30_000;
/** rspamd's own default limit. */
const MAX_SCANNED_SIZE = 50 * 1024 * 1024;
const MAX_REPLY_SIZE = 1024 * 1024;

type RspamdResult = "scanned" | "unscanned" | "learned" | "unlearned";

/** Talks to rspamd by its HTTP protocol. */
export class Rspamd {
  /** This process's counts of scans and training attempts, by result. */
  readonly counts: Record<RspamdResult, number> = { scanned: 0, unscanned: 0, learned: 0, unlearned: 0 };
  readonly #settings: RspamdSettings;
  readonly #log: Logger;
  readonly #timeout: number;
  #isUp = true;
  #timeouts = 0;
  #retryAt = 0;

  constructor(settings: RspamdSettings, log: Logger, timeout = RSPAMD_TIMEOUT) {
    this.#settings = settings;
    this.#log = log;
    this.#timeout = timeout;
  }

  /** False from a failed scan until one succeeds. */
  get isUp(): boolean {
    return this.#isUp;
  }

  /** Scans a message. Returns null if it could not be scanned, which never stops its delivery. */
  async scan(message: Submitted & { reverse: ReverseName }): Promise<Scan | null> {
    const { size } = message.content;
    if (size > MAX_SCANNED_SIZE) this.#log.warn({ size }, "A message is too large for rspamd, and goes unscanned");
    const scan = size <= MAX_SCANNED_SIZE && this.#mayScan() ? await this.#scan(message) : null;
    this.counts[scan ? "scanned" : "unscanned"]++;
    return scan;
  }

  /** Trains rspamd. Throws if a retry may succeed. A message that rspamd already knows or cannot use counts as done. */
  async learn(kind: JunkClass, content: Content, stopping: AbortSignal): Promise<void> {
    if (content.size > MAX_SCANNED_SIZE) return;
    const url = `${this.#settings.controllerUrl}/${kind === "junk" ? "learnspam" : "learnham"}`;
    try {
      const { status, body } = await this.#post(url, {}, content, stopping);
      // rspamd declines a message with 204, 208, 400 or 404, and says why in JSON. Any other server's 404 is not JSON.
      const isDeclined = (status === 400 || status === 404) && /^\{\s*"error"/.test(body);
      if (status >= 300 && !isDeclined) throw refusal(status, body);
      this.counts.learned++;
    } catch (error) {
      this.counts.unlearned++;
      throw error;
    }
  }

  #mayScan(): boolean {
    if (this.#timeouts < MAX_TIMEOUTS) return true;
    if (Date.now() < this.#retryAt) return false;
    this.#retryAt = Date.now() + RETRY_INTERVAL;
    return true;
  }

  async #scan({ content, sender, client, recipients, reverse }: Parameters<Rspamd["scan"]>[0]): Promise<Scan | null> {
    const headers = {
      IP: client.address,
      Helo: fieldValue(client.helo),
      From: fieldValue(sender || "<>"),
      Rcpt: recipients.map(fieldValue),
      // "unknown" is what Postfix sends for a client without a confirmed name.
      ...(reverse.status !== "unknown" && { Hostname: reverse.status === "confirmed" ? reverse.name : "unknown" }),
    };
    try {
      const { status, body } = await this.#post(`${this.#settings.url}/checkv2`, headers, content);
      if (status !== 200) throw refusal(status, body);
      const scan = readScan(body);
      if (!this.#isUp) this.#log.info("rspamd answers again");
      this.#isUp = true;
      this.#timeouts = 0;
      return scan;
    } catch (error) {
      const { name, message } = error as Error;
      const isLate = name === "AbortError";
      const problem = isLate ? `No answer within ${this.#timeout} ms` : message;
      if (this.#isUp) this.#log.warn({ problem }, "rspamd failed, so mail is delivered unscanned until it answers");
      this.#isUp = false;
      this.#timeouts = isLate ? this.#timeouts + 1 : 0;
      this.#retryAt = Date.now() + RETRY_INTERVAL;
      return null;
    }
  }

  /** Uses `node:http` because `fetch` would join the repeated Rcpt headers into one. */
  #post(
    url: string,
    fields: OutgoingHttpHeaders,
    content: Content,
    signal?: AbortSignal,
  ): Promise<{ status: number; body: string }> {
    const { password, controllerUrl } = this.#settings;
    const needsPassword = password !== undefined && url.startsWith(`${controllerUrl}/`);
    const headers = {
      ...fields,
      "Content-Length": content.size,
      ...(needsPassword && { Password: fieldValue(password) }),
    };
    const request = (url.startsWith("https:") ? httpsRequest : httpRequest)(url, {
      method: "POST",
      headers,
      agent: false,
      signal,
    });
    const timer = setTimeout(() => request.destroy(new DOMException("Timed out", "AbortError")), this.#timeout);
    const source = Readable.from(content.read(), { objectMode: false });
    return new Promise<{ status: number; body: string }>((resolve, reject) => {
      request.on("error", reject).on("response", (response) => {
        let body = "";
        response.setEncoding("utf8").on("error", reject);
        response.on("data", (text: string) => {
          body += text;
          if (body.length > MAX_REPLY_SIZE) reject(new Error("The answer is too long"));
        });
        response.on("end", () => resolve({ status: response.statusCode ?? 0, body }));
      });
      source.on("error", reject).pipe(request);
    }).finally(() => {
      clearTimeout(timer);
      source.destroy();
      request.destroy();
    });
  }
}

function refusal(status: number, body: string): Error {
  const advice = status === 401 || status === 403 ? " Check POSTERN_RSPAMD_PASSWORD." : "";
  return new Error(`rspamd answered ${status}: ${body.slice(0, 200)}${advice}`);
}

/** Encodes a header value as UTF-8. Node sends each character as one octet, and refuses control characters. */
function fieldValue(text: string): string {
  return Buffer.from(text.replace(/\p{Cc}/gu, "?")).toString("latin1");
}
