import { isAscii as isAsciiBytes } from "node:buffer";
import { randomBytes } from "node:crypto";
import libmime from "libmime";
import { decodeHeader, headerValues } from "../mime/header.ts";
import { parseMessageIds } from "../mime/message-ids.ts";
import type { Content } from "../mime/types.ts";
import { isAscii, printable, remoteAddress } from "./address.ts";
import type { OutboundSettings } from "./context.ts";
import { leadingText, mailDate } from "./message.ts";
import type { Result } from "./queue/types.ts";

/** A message up to this size comes back whole, and of a larger one at most this much header. */
const MAX_RETURNED = 64 * 1024;

export interface Report {
  sender: string;
  sendAt: Date;
  retryUntil: Date;
  /** All failed, or all deferred. */
  results: readonly Result[];
  original: Content;
}

/** A bounce or a delay notice: RFC 3464 inside RFC 6522, with RFC 6533's types where ASCII will not do. */
export async function writeReport(settings: OutboundSettings, report: Report): Promise<Buffer> {
  const isDelay = report.results[0]?.state === "deferred";
  const start = await leadingText(report.original);
  const header = start.slice(0, start.indexOf("\r\n\r\n") + 2);
  const subject = printable(decodeHeader(headerValues(header, "subject")[0] ?? ""), 200) || "(no subject)";
  const [messageId = ""] = parseMessageIds(headerValues(header, "message-id")[0] ?? "");
  const status = statusFields(settings, report);
  const statusType = isAscii(status) ? "delivery-status" : "global-delivery-status";
  const boundary = randomBytes(16).toString("hex");
  const parts = [
    part("text/plain; charset=utf-8", Buffer.from(explanation(report, isDelay))),
    part(`message/${statusType}`, Buffer.from(status)),
    await returned(report.original, header, isDelay),
  ];
  const fields = [
    `From: Mail Delivery <MAILER-DAEMON@${settings.domain}>`,
    `To: <${pathOf(report.sender)}>`,
    libmime.foldLines(`Subject: ${libmime.encodeWords(`${isDelay ? "Delayed" : "Undelivered"}: ${subject}`, "Q", 52)}`),
    ...(/^[!-~]+$/.test(messageId) ? [`In-Reply-To: <${messageId}>`, `References: <${messageId}>`] : []),
    "Auto-Submitted: auto-replied",
    "MIME-Version: 1.0",
    `Content-Type: multipart/report; report-type=${statusType};\r\n boundary="${boundary}"`,
    ...(parts.every((bytes) => isAsciiBytes(bytes)) ? [] : ["Content-Transfer-Encoding: 8bit"]),
  ];
  return Buffer.concat([
    Buffer.from(lines(fields)),
    ...parts.flatMap((bytes) => [Buffer.from(`\r\n--${boundary}\r\n`), bytes]),
    Buffer.from(`\r\n--${boundary}--\r\n`),
  ]);
}

function explanation({ results, retryUntil }: Report, isDelay: boolean): string {
  const reasons = results.flatMap(({ address, status, detail, host, quoted }) => [
    "",
    address,
    ...(!isDelay && status.startsWith("4") ? ["    It was tried for five days."] : []),
    `    ${quoted ? `${host} said: ` : ""}${detail}`,
  ]);
  if (!isDelay) return lines(["Your message could not be delivered to:", ...reasons]);
  const outlook = `You need not send it again. It will be tried until ${retryUntil.toUTCString()}.`;
  return lines(["Your message has not been delivered yet to:", ...reasons, "", outlook]);
}

function statusFields({ hostname }: OutboundSettings, { sendAt, retryUntil, results }: Report): string {
  const recipients = results.flatMap(({ address, state, status, detail, host, quoted }) => [
    "",
    `Final-Recipient: ${isAscii(pathOf(address)) ? "rfc822" : "utf-8"}; ${pathOf(address)}`,
    `Action: ${state === "deferred" ? "delayed" : "failed"}`,
    `Status: ${status}`,
    ...(host ? [`Remote-MTA: dns; ${host}`] : []),
    libmime.foldLines(`Diagnostic-Code: ${quoted ? "smtp" : "X-Postern"}; ${detail.replace(/[^ -~]/gu, "?")}`),
    `Last-Attempt-Date: ${mailDate(Date.now())}`,
    ...(state === "deferred" ? [`Will-Retry-Until: ${mailDate(retryUntil)}`] : []),
  ]);
  return lines([`Reporting-MTA: dns; ${hostname}`, `Arrival-Date: ${mailDate(sendAt)}`, ...recipients]);
}

async function returned(original: Content, header: string, isDelay: boolean): Promise<Buffer> {
  const isGlobal = !isAscii(header);
  if (isDelay || original.size > MAX_RETURNED) {
    const kept = header.slice(0, header.lastIndexOf("\n", MAX_RETURNED) + 1);
    return part(isGlobal ? "message/global-headers" : "text/rfc822-headers", Buffer.from(kept, "latin1"));
  }
  const pieces: Buffer[] = [];
  for await (const piece of original.read()) pieces.push(piece);
  return part(isGlobal ? "message/global" : "message/rfc822", Buffer.concat(pieces));
}

function part(type: string, body: Buffer): Buffer {
  const encoding = isAsciiBytes(body) ? [] : ["Content-Transfer-Encoding: 8bit"];
  return Buffer.concat([Buffer.from(lines([`Content-Type: ${type}`, ...encoding, ""])), body]);
}

function pathOf(address: string): string {
  return remoteAddress(address)?.path ?? address;
}

function lines(texts: readonly string[]): string {
  return texts.map((text) => `${text}\r\n`).join("");
}
