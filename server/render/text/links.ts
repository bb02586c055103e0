import { LinkifyIt } from "linkify-it";
import type { Span } from "../types.ts";

const linkify = new LinkifyIt({ fuzzyLink: true, fuzzyEmail: true, urlAuth: true }).add("//", null);

/** Links are matched word by word, and overlong words are skipped, because linkify-it is slow on long runs of text. */
const WORD = /\S+/g;
const MAX_LINK_LENGTH = 4000;
const MAY_HOLD_LINK = /:\/\/|www\.|@/i;

/** Cuts text into plain stretches and links. A bare name such as `setup.py` is not a link unless it starts with `www.`. */
export function linkSpans(text: string): Span[] {
  const spans: Span[] = [];
  let position = 0;
  for (const { 0: word, index } of text.matchAll(WORD)) {
    if (word.length > MAX_LINK_LENGTH || !MAY_HOLD_LINK.test(word)) continue;
    for (const match of linkify.match(word) ?? []) {
      if ((match.schema === "" && !/^www\./i.test(match.raw)) || !URL.canParse(match.url)) continue;
      if (index + match.index > position) spans.push({ text: text.slice(position, index + match.index) });
      spans.push({ text: match.raw, href: new URL(match.url).href });
      position = index + match.lastIndex;
    }
  }
  if (position < text.length) spans.push({ text: text.slice(position) });
  return spans;
}
