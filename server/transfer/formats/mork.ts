import { decodeCharset } from "../../mime/encoding/charset.ts";
import { decodeFolderName } from "./names.ts";

/** What Thunderbird's index of a folder, its .msf file, says of the folder. */
export interface FolderIndex {
  /** The folder's name on its IMAP server, without its parents. */
  onlineName?: string;
  /** The name that Thunderbird shows, if the file has another. */
  folderName?: string;
  /** Undefined if the index does not say. */
  count?: number;
  /** It is a saved search, and has no mail of its own. */
  isSearch?: boolean;
}

const COLUMNS = /<\s*<\(a=c\)>[^>]*>/g;
const VALUE = String.raw`=((?:[^)\\]|\\[^]){0,2000})\)`;

/**
 * Reads a few cells of a Mork file, given as Latin-1. Dictionaries give numbers to columns and to long values, as in
 * `(A1=numMsgs)`. A cell is `(^A1=7)`, or `(^A2^8F)` for value 8F. Changes are appended, so the last cell counts.
 */
export function readFolderIndex(text: string): FolderIndex {
  const columns = text.match(COLUMNS)?.join("") ?? "";
  const rest = text.replace(COLUMNS, "");
  const last = (pattern: string): RegExpMatchArray | undefined => {
    let found: RegExpMatchArray | undefined;
    for (const match of rest.matchAll(new RegExp(pattern, "g"))) found = match;
    return found;
  };
  const cell = (column: string): string | undefined => {
    const id = new RegExp(String.raw`\(([0-9A-F]{1,8})\s*=${column}\)`).exec(columns)?.[1];
    if (id === undefined) return undefined;
    const [, literal, reference] = last(String.raw`\(\^${id}\s*(?:${VALUE}|\^([0-9A-F]{1,8})\))`) ?? [];
    return unescaped(literal ?? (reference && last(String.raw`\(${reference}\s*${VALUE}`)?.[1]) ?? "");
  };
  const count = cell("numMsgs");
  return {
    // A slash within a name is written as "^".
    onlineName: decodeFolderName(cell("onlineName")?.split("/").at(-1) ?? "").replaceAll("^", "-") || undefined,
    folderName: cell("folderName") || undefined,
    count: count === undefined ? undefined : Number.parseInt(count, 16) || 0,
    isSearch: Boolean(cell("searchStr")),
  };
}

function unescaped(value: string): string {
  const octets = value.replace(/\\\r?\n|\\(.)|\$([0-9A-F]{2})/gs, (_, literal?: string, hex?: string) =>
    hex ? String.fromCharCode(Number.parseInt(hex, 16)) : (literal ?? ""),
  );
  return decodeCharset(Buffer.from(octets, "latin1"));
}
