import { fold } from "../text/fold.ts";
import { oneLine } from "../text/unicode.ts";

export interface BaseSubject {
  text: string;
  isReplyOrForward: boolean;
}

export interface Topic {
  topic: string;
  hasReplyPrefix: boolean;
}

const BLOB = /\[[^[\]]*\] ?/y;
const REPLY_OR_FORWARD = /(?:re|fwd?) ?(?:\[[^[\]]*\] ?)?: ?/iy;
const FORWARD_TRAILER = "(fwd)";
const FORWARD_HEADER = "[fwd:";

const REPLY_WORDS =
  "re aw antw antwort sv svar vs vá odp ynt res rif r ref atb ats bls απ σχετ отв ответ відп השב رد 回复 回覆 答复 答覆 返信 답장 회신";
const FORWARD_WORDS =
  "fw fwd wg doorst vb vl tr rv enc i pd továbbítás ilt trs πρθ пересл הועבר 转发 轉寄 轉發 転送 전달";
const REPLY_PREFIX = prefixPattern(REPLY_WORDS);
const FORWARD_PREFIX = prefixPattern(FORWARD_WORDS);
/** List tags, and the marks that gateways add. */
const TAG = /\[[^[\]]*\] ?:? ?|【[^【】]*】 ?|\*+ ?(?:spam|external) ?\*+ ?|(?:external|ext) ?: ?/y;

/** "VS:" is a reply in Finnish, and a forward in Danish and Norwegian. */
const ANY_FORWARD = `${prefixPattern(`${FORWARD_WORDS} vs fs wtr`).source}|\\[fwd?\\]`;
const FIRST_PREFIX = new RegExp(String.raw`(?<![\p{L}\p{N}])(?:(${ANY_FORWARD})|${REPLY_PREFIX.source})`, "u");

/**
 * Extracts the base subject (RFC 5256 §2.1) from a decoded subject. It moves two indexes inwards, to take linear time.
 */
export function baseSubject(subject: string): BaseSubject {
  const text = subject.replace(/[ \t\r\n]{2,}|[\t\r\n]/g, " ");
  let start = 0;
  let end = text.length;
  let isReplyOrForward = false;
  while (start < end) {
    if (text[end - 1] === " ") {
      end--;
      continue;
    }
    if (end - start >= FORWARD_TRAILER.length && hasWordAt(text, FORWARD_TRAILER, end - FORWARD_TRAILER.length)) {
      end -= FORWARD_TRAILER.length;
      isReplyOrForward = true;
      continue;
    }
    const afterPrefix = matchEnd(REPLY_OR_FORWARD, text, start);
    const afterBlob = matchEnd(BLOB, text, start);
    if (text[start] === " ") {
      start++;
    } else if (afterPrefix > start) {
      start = afterPrefix;
      isReplyOrForward = true;
    } else if (afterBlob > start && afterBlob < end) {
      start = afterBlob;
    } else if (hasWordAt(text, FORWARD_HEADER, start) && text[end - 1] === "]") {
      start += FORWARD_HEADER.length;
      end--;
      isReplyOrForward = true;
    } else break;
  }
  return { text: text.slice(start, end), isReplyOrForward };
}

/**
 * Returns the topic of a decoded subject: case-folded, without list tags or reply and forward prefixes in any language.
 */
export function subjectTopic(subject: string): Topic {
  const text = oneLine(fold(subject));
  let first: "reply" | "forward" | null = null;
  let at = 0;
  for (;;) {
    const afterReply = matchEnd(REPLY_PREFIX, text, at);
    const afterForward = matchEnd(FORWARD_PREFIX, text, at);
    const afterTag = text.startsWith(FORWARD_HEADER, at) ? at : matchEnd(TAG, text, at);
    if (afterReply > at) first ??= "reply";
    else if (afterForward > at) first ??= "forward";
    const next = Math.max(afterReply, afterForward, afterTag < text.length ? afterTag : at);
    if (next === at) break;
    at = next;
  }
  return { topic: baseSubject(text.slice(at)).text, hasReplyPrefix: first === "reply" };
}

/**
 * Tells a reply from a forward by the first prefix in a decoded subject, even if a list or gateway put text before it.
 */
export function subjectPurpose(subject: string): "reply" | "forward" | null {
  const text = oneLine(fold(subject));
  const prefix = FIRST_PREFIX.exec(text);
  if (prefix?.[1] !== undefined) return "forward";
  // Pine marks a forward with "(fwd)" at the end, so the subject may still start with "Re:".
  return text.endsWith(FORWARD_TRAILER) ? "forward" : prefix && "reply";
}

/**
 * Builds a pattern for these prefixes, with an optional count as in "Re[2]:" or "Re^2:". It is matched against
 * case-folded text, in which a full-width colon has become ":".
 */
function prefixPattern(words: string): RegExp {
  return new RegExp(String.raw`(?:${fold(words).replaceAll(" ", "|")})\.? ?(?:\[\d+\]|\(\d+\)|[*^]\d+)? ?: ?`, "y");
}

/** Where a sticky pattern ends when matched at `at`, which is `at` itself if it does not match. */
function matchEnd(pattern: RegExp, text: string, at: number): number {
  pattern.lastIndex = at;
  return pattern.test(text) ? pattern.lastIndex : at;
}

function hasWordAt(text: string, word: string, at: number): boolean {
  return text.slice(at, at + word.length).toLowerCase() === word;
}
