import { isAscii as isAsciiBytes } from "node:buffer";
import { randomBytes } from "node:crypto";
import { isAscii, oneLineExcerpt, remoteAddress } from "../../address/remote.ts";
import { scanForTransport } from "../../mime/analysis/transport-scan.ts";
import { bufferContent, readAll } from "../../mime/content.ts";
import { readHeaderEnd } from "../../mime/header/end.ts";
import { decodeHeader, headerValues } from "../../mime/header/fields.ts";
import { parseMessageIds } from "../../mime/header/message-ids.ts";
import { encodeText, foldField } from "../../mime/header/write-fields.ts";
import type { Content, Octets } from "../../mime/types.ts";
import type { DsnRequest } from "../api.ts";
import type { OutboundSettings } from "../context.ts";
import { mend } from "../mend/mend.ts";
import { mailDate } from "../message.ts";
import { describeHostError } from "../queue/describe.ts";
import type { RecipientResult } from "../queue/types.ts";
import { requestFor } from "./request.ts";

/** A bounce returns a message of up to this size whole. Of a larger one it returns at most this much of the header. */
const MAX_RETURNED = 64 * 1024;
/** The size up to which a message is returned whole if its sender asked for that with RET=FULL. */
const MAX_RETURNED_ON_REQUEST = 10 * 1024 * 1024;

const SUBJECTS: Record<RecipientResult["state"], string> = {
  delivered: "Delivery report",
  deferred: "Delayed",
  failed: "Undelivered",
};

export interface DeliveryReport {
  sender: string;
  sendAt: Date;
  retryUntil: Date;
  /** The recipients to report on, which must all be in the same state. */
  results: readonly RecipientResult[];
  original: Content;
  dsn?: DsnRequest | null;
  /** Replaces the first line of the text, which otherwise addresses the message's author. */
  intro?: string;
  /** Returns only the header, however small the message is. */
  headerOnly?: boolean;
}

/**
 * A bounce, a delay notice or a report of success: RFC 3464 inside RFC 6522. It is 7-bit, so that any server takes it, unless it must quote
 * an international address (RFC 6533) or signed 8-bit content.
 */
export async function writeReport(settings: OutboundSettings, report: DeliveryReport): Promise<Buffer> {
  const state = report.results[0]?.state ?? "failed";
  const header = await headerOf(report.original);
  const subject = oneLineExcerpt(decodeHeader(headerValues(header, "subject")[0] ?? ""), 200) || "(no subject)";
  const [messageId = ""] = parseMessageIds(headerValues(header, "message-id")[0] ?? "");
  const status = statusFields(settings, report);
  const statusType = isAscii(status) ? "delivery-status" : "global-delivery-status";
  const boundary = randomBytes(16).toString("hex");
  const parts = [
    await textPart(explanation(report, state)),
    part(`message/${statusType}`, Buffer.from(status)),
    await returned(report, header, state),
  ];
  const fields = [
    `From: Mail Delivery <MAILER-DAEMON@${settings.domain}>`,
    `To: <${pathOf(report.sender)}>`,
    foldField("Subject", encodeText(`${SUBJECTS[state]}: ${subject}`)).trimEnd(),
    ...(/^[!-~]{1,900}$/.test(messageId) ? [`In-Reply-To: <${messageId}>`, `References: <${messageId}>`] : []),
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

function explanation({ results, retryUntil, intro }: DeliveryReport, state: RecipientResult["state"]): string {
  if (state === "delivered") {
    const fates = results.flatMap(({ address, host }) => [
      "",
      address,
      host ? `    It was passed to ${host}, which sends no delivery reports.` : "    It was delivered on this server.",
    ]);
    return lines(["You asked to be told of your message's delivery to:", ...fates]);
  }
  const isDelay = state === "deferred";
  const reasons = results.flatMap(({ address, status, detail, host, quoted, hostErrors }) => [
    "",
    address,
    ...(!isDelay && status.startsWith("4") ? ["    It was tried for five days."] : []),
    `    ${quoted ? `${host} said: ` : ""}${detail}`,
    ...(hostErrors?.some((error) => error.detail !== detail)
      ? ["    At each server:", ...hostErrors.map((error) => `      ${describeHostError(error)}`)]
      : []),
  ]);
  if (!isDelay) return lines([intro ?? "Your message could not be delivered to:", ...reasons]);
  const outlook = `${intro ? "" : "You need not send it again. "}It will be tried until ${retryUntil.toUTCString()}.`;
  return lines([intro ?? "Your message has not been delivered yet to:", ...reasons, "", outlook]);
}

function statusFields({ hostname }: OutboundSettings, { sendAt, retryUntil, results, dsn }: DeliveryReport): string {
  const optional = (name: string, value: string | undefined): string[] => (value ? [`${name}: ${value}`] : []);
  const recipients = results.flatMap(({ address, state, status, detail, host, quoted }) => [
    "",
    ...optional("Original-Recipient", requestFor(dsn, address)?.original),
    `Final-Recipient: ${isAscii(pathOf(address)) ? "rfc822" : "utf-8"}; ${pathOf(address)}`,
    `Action: ${{ delivered: host ? "relayed" : "delivered", deferred: "delayed", failed: "failed" }[state]}`,
    `Status: ${status}`,
    ...optional("Remote-MTA", host && `dns; ${host}`),
    foldField("Diagnostic-Code", `${quoted ? "smtp" : "X-Postern"}; ${detail.replace(/[^ -~]/gu, "?")}`).trimEnd(),
    `Last-Attempt-Date: ${mailDate(Date.now())}`,
    ...(state === "deferred" ? [`Will-Retry-Until: ${mailDate(retryUntil)}`] : []),
  ]);
  return lines([
    ...optional("Original-Envelope-Id", dsn?.envelopeId),
    `Reporting-MTA: dns; ${hostname}`,
    `Arrival-Date: ${mailDate(sendAt)}`,
    ...recipients,
  ]);
}

/** The whole lines in the first 64 KiB of a header, without the blank line. */
export async function headerOf(original: Content): Promise<Octets> {
  const end = (await readHeaderEnd(original, MAX_RETURNED))?.fieldsEnd ?? MAX_RETURNED;
  const start = (await readAll(original.read(0, end))).toString("latin1");
  return start.slice(0, start.lastIndexOf("\n") + 1);
}

function textPart(text: string): Promise<Buffer> {
  const header = "Content-Type: text/plain; charset=utf-8\r\n";
  return inSevenBit(Buffer.from(`${header}\r\n${text}`), header.length);
}

/** Builds the part that returns the original. Only a failure returns more than the header (RFC 3461 §4.3). */
async function returned(
  { original, headerOnly, dsn }: DeliveryReport,
  header: Octets,
  state: RecipientResult["state"],
): Promise<Buffer> {
  const limit = dsn?.ret === "FULL" ? MAX_RETURNED_ON_REQUEST : MAX_RETURNED;
  const isWhole = state === "failed" && !headerOnly && dsn?.ret !== "HDRS" && original.size <= limit;
  const written = isWhole ? await readAll(original.read()) : Buffer.from(`${header}\r\n`, "latin1");
  const bytes = await inSevenBit(written, header.length);
  const fields = bytes.subarray(0, bytes.indexOf("\r\n\r\n") + 2);
  const isGlobal = !isAsciiBytes(fields);
  if (isWhole) return part(isGlobal ? "message/global" : "message/rfc822", bytes);
  return part(isGlobal ? "message/global-headers" : "text/rfc822-headers", fields);
}

/** Converts a message or part to 7-bit with short lines, unless it is in that form already. */
async function inSevenBit(bytes: Buffer, fieldsEnd: number): Promise<Buffer> {
  const content = bufferContent(bytes);
  const { isBinary, eightBit } = await scanForTransport(content.read());
  if (!isBinary && !eightBit) return bytes;
  const { header, body } = await mend(content, fieldsEnd + 2, { sevenBit: true });
  return Buffer.concat([header, await readAll(body())]);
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
