import { decodeHeader, headerValues } from "../mime/header/fields.ts";

const LEFT_OUT = "[…]";
/** A shorter subject, such as "OK", says nothing, and would be found in many replies by chance. */
const SHORTEST_SUBJECT = 3;
const WORD = /[\p{L}\p{N}]+/gu;
/** This many words in a row are taken for a quotation. */
const QUOTATION = 4;

/**
 * Returns a function that redacts quotations of a message from another server's reply: the subject, and any four
 * consecutive words of the subject or body. `start` is the beginning of the message as it was sent.
 */
export function quotationRemover(start: Buffer): (reply: string) => string {
  const [written = ""] = headerValues(start, "subject");
  const subjects = [written, decodeHeader(written)].map((subject) => subject.trim());
  const bodyAt = start.indexOf("\r\n\r\n");
  const text = `${subjects.join(" ")} ${bodyAt === -1 ? "" : start.toString("utf8", bodyAt)}`;
  const spaced = ` ${text.toLowerCase().match(WORD)?.join(" ")} `;
  return (reply) => withoutRuns(subjects.reduce(withoutSubject, reply), spaced);
}

function withoutSubject(reply: string, subject: string): string {
  if (subject.length < SHORTEST_SUBJECT || !reply.includes(subject)) return reply;
  const literal = subject.replace(/[\\^$.*+?()[\]{}|/]/g, "\\$&");
  return reply.replace(new RegExp(`(?<![\\p{L}\\p{N}])${literal}(?![\\p{L}\\p{N}])`, "gu"), LEFT_OUT);
}

/** `spaced` has the message's words in lower case, with a space on each side of each. */
function withoutRuns(reply: string, spaced: string): string {
  const words = [...reply.matchAll(WORD)];
  const quoted: { start: number; end: number }[] = [];
  for (const [at, first] of words.entries()) {
    const run = words.slice(at, at + QUOTATION);
    const last = run[QUOTATION - 1];
    if (!last || !spaced.includes(` ${run.map(([word]) => word.toLowerCase()).join(" ")} `)) continue;
    const end = last.index + last[0].length;
    // Keep a run without spaces. It is probably an address, which a signature or quoted header often repeats.
    if (!/\s/.test(reply.slice(first.index, end))) continue;
    const previous = quoted.at(-1);
    if (previous && first.index <= previous.end) previous.end = end;
    else quoted.push({ start: first.index, end });
  }
  return quoted.reduceRight((text, { start, end }) => text.slice(0, start) + LEFT_OUT + text.slice(end), reply);
}
