import { FIELD, timeOf } from "./head.ts";

/** How many octets are needed to recognise a "From " line: the line itself, and the start of the next. */
export const SEPARATOR_REACH = 1200;

const ASCTIME =
  /(?:^| )[a-z]{3},? +([a-z]{3}) +(\d\d?) +(\d\d?:\d\d(?::\d\d)?) +(?:([a-z]{1,5}|(?:gmt)?[+-]\d{4}) +(?:dst +)?)?(\d{4})(?: +([+-]\d{4}|[a-z]{1,5}))?(?: +remote from \S+)?$/i;
const SENDER = /^(?:\S*|"[^"]*"\S*|\S+ at \S+|\S+ *\([^)]*\))$/;
const BARE = /^(?:-|\S*@\S*|MAILER[-_]DAEMON)?$/i;
const COMMON_FIELD =
  /^(?:x-[\w-]+|arc-[\w-]+|content-[\w-]+|received|return-path|delivered-to|envelope-to|from|to|cc|date|subject|message-id|mime-version|status|references|in-reply-to|reply-to|dkim-signature|authentication-results):/i;

/**
 * Whether `text`, which starts at the start of a line, is the "From " line of a new message. Some writers do not quote
 * "From " in a body, and others omit the blank line or the date. So the less regular the line is, the more evidence is
 * required around it: a blank line before, and a common header field after.
 */
export function isSeparator(text: string, afterBlank: boolean): boolean {
  const [, rest, next = ""] = /^From ([^\n]{0,998})(?:\n([^\n]*)|$)/.exec(text) ?? [];
  if (rest === undefined) return false;
  const line = rest.trim();
  const date = ASCTIME.exec(line);
  if (date && SENDER.test(line.slice(0, date.index).trim()) && (afterBlank || FIELD.test(next))) return true;
  if (!COMMON_FIELD.test(next)) return false;
  if (line === "" || line === "-") return true;
  return afterBlank && (BARE.test(line) || (/\d:\d\d/.test(line) && /\b\d{4}\b/.test(line)));
}

/**
 * Whether `text` seems to begin a message although `before` stands on the same line. That happens where mail was added
 * to a file that had been cut short. Quoting marks, a space or an opening tag would show that the line is only cited.
 */
export function isGluedSeparator(before: string, text: string): boolean {
  if (!/(?:[\w=+/.,!?\0\x80-\xff-]|<\/\w+>)$/.test(before)) return false;
  const [first = "", next = ""] = text.split("\n", 2);
  return ASCTIME.test(first.trim()) && COMMON_FIELD.test(next) && isSeparator(text, false);
}

/** A date without a zone is in UTC (RFC 4155 appendix A). */
export function separatorTime(line: string): number | undefined {
  const [, month, day, time, early, year, late] = ASCTIME.exec(line.trim()) ?? [];
  if (month === undefined) return timeOf(line.trim().replace(/^From +\S+ +/, ""));
  return timeOf(`${day} ${month} ${year} ${time} ${early ?? late ?? "+0000"}`);
}
