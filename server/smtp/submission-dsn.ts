import type { SMTPServerAddress, SMTPServerSession } from "smtp-server";
import type { DsnRequest, Notify } from "../outbound/api.ts";
import { Refusal } from "./replies.ts";

export const DSN_MAIL_PARAMETERS = ["RET", "ENVID"];
export const DSN_RCPT_PARAMETERS = ["NOTIFY", "ORCPT"];

/** RFC 3461 §4.4 and §4.2. */
const MAX_ENVID = 100;
const MAX_ORCPT = 500;

/**
 * Refuses an ENVID or ORCPT that is too long, or an ENVID that is not ASCII, which smtp-server does not check. Both
 * values are repeated in reports, and in commands to the next server.
 */
export function refuseDsnValues(path: SMTPServerAddress): Refusal | null {
  const envelopeId = parameter(path, "ENVID") ?? "";
  if (envelopeId.length > MAX_ENVID || /[^ -~]/.test(envelopeId)) {
    return new Refusal(501, "5.5.4", `ENVID can be at most ${MAX_ENVID} ASCII characters`);
  }
  if ((originalRecipient(path) ?? "").length > MAX_ORCPT) {
    return new Refusal(501, "5.5.4", `ORCPT can be at most ${MAX_ORCPT} characters`);
  }
  return null;
}

/** What the client asked for in MAIL and RCPT, or undefined if it used none of the parameters. */
export function dsnRequest({ envelope: { mailFrom, rcptTo } }: SMTPServerSession): DsnRequest | undefined {
  if (!mailFrom) return undefined;
  const ret = parameter(mailFrom, "RET")?.toUpperCase() as DsnRequest["ret"];
  const envelopeId = parameter(mailFrom, "ENVID");
  const recipients = rcptTo.flatMap((path) => {
    const events = parameter(path, "NOTIFY")?.toUpperCase().split(",") as Notify[] | undefined;
    const original = originalRecipient(path);
    return events || original ? [{ address: path.address, notify: events && [...new Set(events)], original }] : [];
  });
  return ret || envelopeId || recipients.length > 0 ? { ret, envelopeId, recipients } : undefined;
}

/**
 * Returns the ORCPT value. An international address is put in the ASCII form of RFC 6533 §3, which every server with
 * DSN can carry.
 */
function originalRecipient(path: SMTPServerAddress): string | undefined {
  const written = parameter(path, "ORCPT");
  if (written === undefined || /^[ -~]*$/.test(written)) return written;
  // The library decodes xtext into one character for each octet.
  const fromOctets = Buffer.from(written, "latin1").toString();
  const text = /[^ -\u00ff]/.test(written) || fromOctets.includes("\ufffd") ? written : fromOctets;
  const escaped = (character: string): string => `\\x{${character.codePointAt(0)?.toString(16).toUpperCase()}}`;
  return `utf-8;${text.slice(text.indexOf(";") + 1).replace(/[^!-~]|[+=\\]/gu, escaped)}`;
}

function parameter({ args }: SMTPServerAddress, name: string): string | undefined {
  const value: unknown = Object.entries(args || {}).find(([key]) => key === name)?.[1];
  return typeof value === "string" ? value : undefined;
}
