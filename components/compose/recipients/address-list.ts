import type { Address } from "../../../server/mail/compose/types.ts";

/**
 * Matches one token: quoted text, a comment, an address in brackets, a separator, or a word. A word may start with a
 * quoted local part.
 */
const TOKEN =
  /"(?:[^"\\\n]|\\.)*"(?!@)|“[^”\n]*”|\([^()\n]*\)|<[^<>\n]*>|\[mailto:[^\]\s]*\]|[,;\n\r\t，；、،]|(?:"[^"\n]*")?[^\s,;<，；、،]+|</g;
const SEPARATOR = /^[,;\n\r\t，；、،]$/;
const MAX_LENGTH = { name: 256, address: 320 };

function bareAddress(text: string): string {
  return text
    .trim()
    .replace(/^(?:<|\[(?=mailto:))\s*|\s*[>\]]$/g, "")
    .replace(/^'(.*)'$/, "$1")
    .replace(/^mailto:([^?]*).*/i, "$1")
    .replace("＠", "@")
    .replace(/(?<=@.+)\.$/, "");
}

function unquoted(text: string): string {
  return /^["“'(].*["”')]$/.test(text) ? text.slice(1, -1).replace(/\\(.)/g, "$1") : text;
}

/**
 * Parses a list of addresses as people type it, or paste it from a header, Outlook or a spreadsheet. Text that is not
 * an address is returned as an invalid address, so that the user sees it and can correct it.
 */
export function parseAddressList(text: string): Address[] {
  // Remove the direction marks and zero-width spaces that come along with text copied from other programs.
  const tokens = text.replace(/[\u200b\u200e\u200f\u202a-\u202e\u2066-\u2069\ufeff]/g, "").match(TOKEN) ?? [];
  const people: Address[] = [];
  let words: string[] = [];
  /**
   * The words before a comma. They are a surname if the rest of a name follows, as in `Vale, Kim <kim@example.org>`.
   */
  let surname = "";
  let last: Address | null = null;

  const add = (name: string, address: string): Address => {
    const person = { name: unquoted(name).slice(0, MAX_LENGTH.name), address: address.slice(0, MAX_LENGTH.address) };
    people.push(person);
    return person;
  };
  const addLeftovers = (): void => {
    for (const leftover of [surname, words.join(" ")]) if (leftover !== "") add("", leftover);
    [surname, words] = ["", []];
  };

  for (const [at, token] of tokens.entries()) {
    const isBracketed = /^(<.*>|\[mailto:.*\])$/.test(token);
    const isName = /^(["“].*["”]|\(.*\))$/.test(token) || /^<.*>$/.test(tokens[at + 1] ?? "");
    if (SEPARATOR.test(token)) {
      last = null;
      // A tab does not end the entry, because a spreadsheet row has the name in the cell before the address.
      if (token === "\t") continue;
      if (token === "," && surname === "") [surname, words] = [words.join(" "), []];
      else addLeftovers();
    } else if (isBracketed || (/[@＠]/.test(token) && !isName)) {
      if (!isBracketed || words.length === 0 || /^["“]/.test(words[0] ?? "") || surname.includes(".")) {
        if (surname !== "") add("", surname);
        surname = "";
      }
      const name = [surname, words.join(" ")].filter(Boolean).join(", ");
      [surname, words] = ["", []];
      last = add(bareAddress(name) === bareAddress(token) ? "" : name, bareAddress(token));
    } else if (last?.name === "" && /^\(.*\)$/.test(token)) last.name = unquoted(token).slice(0, MAX_LENGTH.name);
    else if (!/^(to|cc|bcc):$/i.test(token)) words.push(token);
  }
  addLeftovers();
  return people.filter(({ address }) => address !== "");
}

/** Whether a comma typed now would end an address, and not be part of a name such as `Vale, Kim <kim@example.org>`. */
export function endsWithAddress(text: string): boolean {
  const outside = text.replace(/"(?:[^"\\]|\\.)*"|<[^<>]*>/g, (part) => (part.startsWith("<") ? "@" : "x"));
  return outside.includes("@") && !/["<]/.test(outside);
}

/** A rough syntax check, so that a chip can be marked at once. The server makes the real check. */
export function looksValid(address: string): boolean {
  return /^(?:"[^"]+"|[^\s"(),:;<>@[\\\]]+)@[^\s"(),.:;<>@[\\\]]+(?:\.[^\s"(),.:;<>@[\\\]]+)*$/.test(address);
}

/** Formats an address so that `parseAddressList` parses it back to the same value. */
export function formatAddress({ name, address }: Address): string {
  if (name === "") return address;
  return `${/^[\p{L}\p{M}\d ]+$/u.test(name) ? name : `"${name.replace(/["\\]/g, "\\$&")}"`} <${address}>`;
}

/** Appends those of `added` whose addresses are not in `people` yet, ignoring letter case. */
export function withPeople(people: readonly Address[], added: readonly Address[]): Address[] {
  const seen = new Set(people.map(({ address }) => address.toLowerCase()));
  return [
    ...people,
    ...added.filter(({ address }) => !seen.has(address.toLowerCase()) && seen.add(address.toLowerCase())),
  ];
}
