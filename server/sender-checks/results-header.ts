import { domainOf } from "../address/domains.ts";
import { prefixed } from "../mime/content.ts";
import { fieldValue, type HeaderField } from "../mime/header/fields.ts";
import type { Header } from "../mime/header/message-header.ts";
import type { Content } from "../mime/types.ts";
import type { SenderChecks } from "./types.ts";

const STRAY_LINE = /\n(?![ \t]|[a-z][\w-]*[ \t]*:(?![/\\])|$)/i;

/**
 * Prepends this server's Authentication-Results field, and removes any that falsely claim to be from it (RFC 8601 §5).
 */
export function withResults(
  content: Content,
  header: Header,
  hostname: string,
  checks: SenderChecks,
  isBounce: boolean,
): Content {
  const ours = Buffer.from(`Authentication-Results: ${resultsValue(hostname, checks, isBounce)}\r\n`);
  return prefixed(Buffer.concat([ours, withoutForgedResults(header, hostname)]), content, header.text.length);
}

/** The value of Authentication-Results, which an ARC seal repeats. */
export function resultsValue(hostname: string, checks: SenderChecks, isBounce: boolean): string {
  const { spf, dkim, dmarc, arc } = checks;
  const property = (name: string, value: string): string => (value === "" ? "" : ` ${name}=${value}`);
  const results = [
    `spf=${spf.result}${property(isBounce ? "smtp.helo" : "smtp.mailfrom", spf.domain)}`,
    ...(dkim.length === 0 ? ["dkim=none"] : []),
    ...dkim.map(
      ({ result, domain, selector }) =>
        `dkim=${result}${property("header.d", domain)}${property("header.s", selector)}`,
    ),
    `dmarc=${dmarc.result}${dmarc.policy ? ` (p=${dmarc.policy})` : ""}${property("header.from", dmarc.domain)}`,
    `arc=${arc}`,
  ];
  return [hostname, ...results].join(";\r\n\t");
}

/**
 * Returns the header without the Authentication-Results fields that claim to be from this server.
 *
 * In a malformed header, removing a field could move the header's end and turn unchecked body text into fields. So
 * there a forged field is replaced by a placeholder. If the header lacked its blank line, one is added, so that every
 * program agrees where the header ends.
 */
function withoutForgedResults(header: Header, hostname: string): Buffer {
  const { text, fields, disputedText } = header;
  const isForged = (field: HeaderField): boolean =>
    field.name === "authentication-results" && hasAuthservId(hostname, fieldValue(text, field));
  const isBroken = disputedText !== "" || STRAY_LINE.test(text);
  const kept = fields.map((field) => {
    if (!isForged(field)) return text.slice(field.start, field.end);
    return isBroken ? "X-Removed: Authentication-Results\r\n" : "";
  });
  const hasForged =
    fields.some(isForged) ||
    header.disputedValues("authentication-results").some((value) => hasAuthservId(hostname, value));
  return Buffer.from(kept.join("") + (hasForged && disputedText !== "" ? "\r\n" : ""), "latin1");
}

/** Whether the value of an Authentication-Results field claims to be this host's. */
export function hasAuthservId(hostname: string, value: string): boolean {
  return authservIdOf(value) === domainOf(`@${hostname}`);
}

/** The authserv-id, which may follow comments and may be quoted (§2.2). */
function authservIdOf(value: string): string {
  let at = 0;
  for (let depth = 0; at < value.length && (depth > 0 || /[\s(]/.test(value.charAt(at))); at++) {
    if (value[at] === "\\") at++;
    else if (value[at] === "(") depth++;
    else if (value[at] === ")") depth--;
  }
  const [name = ""] = value
    .slice(at)
    .replace(/["\\]/g, "")
    .split(/[ \t\r;(/]/, 1);
  return domainOf(`@${Buffer.from(name, "latin1")}`);
}
