import { LABEL_COLORS } from "../schemas.ts";
import type { Label } from "../types.ts";

const MAX_KEYWORD_LENGTH = 60;

/** Thunderbird's five built-in tags, which it names only in its own settings. */
const THUNDERBIRD_TAGS: readonly Label[] = [
  { keyword: "$label1", name: "Important", color: "red" },
  { keyword: "$label2", name: "Work", color: "orange" },
  { keyword: "$label3", name: "Personal", color: "green" },
  { keyword: "$label4", name: "To Do", color: "blue" },
  { keyword: "$label5", name: "Later", color: "purple" },
];

/** Keywords that clients use internally but without the `$` that RFC 5788 §2 reserves for that. They are not labels. */
const BOOKKEEPING = new Set(["junk", "nonjunk", "notjunk", "junkrecorded", "forwarded", "redirected", "old"]);

/** Whether a keyword, in lower case, is one that a person chose, unlike `$Forwarded` or `$MDNSent`. */
export function isLabelKeyword(keyword: string): boolean {
  return keyword.startsWith("$") ? /^\$label\d+$/.test(keyword) : !BOOKKEEPING.has(keyword);
}

/** How a keyword from another client appears until the user renames or recolours it. */
export function defaultLabel(spelling: string): Label {
  const keyword = spelling.toLowerCase();
  const known = THUNDERBIRD_TAGS.find((tag) => tag.keyword === keyword);
  const sum = Buffer.from(keyword).reduce((total, octet) => total + octet, 0);
  return known ?? { keyword, name: decodeName(spelling), color: LABEL_COLORS[sum % LABEL_COLORS.length] ?? "gray" };
}

/**
 * Returns an unused keyword for a label's name. A keyword is an ASCII atom (RFC 9051 §9), so spaces become `_`, and the
 * UTF-8 octets of other characters become `=xx`.
 */
export function keywordFor(name: string, taken: ReadonlySet<string>): string {
  let stem = "";
  for (const character of name.toLowerCase().replace(/\s+/g, "_")) {
    const encoded = /[\w.-]/.test(character) ? character : Buffer.from(character).toString("hex").replace(/../g, "=$&");
    if (stem.length + encoded.length > MAX_KEYWORD_LENGTH) break;
    stem += encoded;
  }
  let keyword = stem;
  for (let suffix = 2; taken.has(keyword) || !isLabelKeyword(keyword); suffix++) keyword = `${stem}_${suffix}`;
  return keyword;
}

function decodeName(spelling: string): string {
  const name = spelling
    .replace(/(=[0-9a-f]{2})+/gi, (octets) => Buffer.from(octets.replaceAll("=", ""), "hex").toString())
    .replaceAll("_", " ")
    .trim();
  return name === "" || /[\p{Cc}\ufffd]/u.test(name) ? spelling : name;
}
