import { validAddress } from "../../../address/canonical.ts";
import { isPosternError, PosternError } from "../../../base/errors.ts";
import { parseSize } from "../../../format/sizes.ts";
import { validAccountAddress } from "../../directory.ts";
import { validLabel } from "../../label.ts";
import type { ImportRow } from "../people/api.ts";
import type { ColumnKind } from "./columns.ts";
import type { Table } from "./table.ts";

const YES = /^(?:yes|y|true|1|x|admin|administrator|ja|wahr|oui|vrai|s[ií]|verdadero)$/i;
const NO = /^(?:no|n|false|0|-|user|nein|falsch|non|faux|falso)$/i;
const NOT_IN_USE = /^(?:suspended|archived|disabled|deleted|inactive)/i;
/** Every Microsoft 365 user has an address there, which cannot move to another server. */
const MICROSOFT_DOMAIN = /\.onmicrosoft\.com$/i;
/** The maximum length of a cell's text when it is quoted in an error message. */
const MAX_QUOTED = 100;

/** Parses one row by itself. Conflicts with other rows and with existing accounts are checked later. */
export function readRow({ columns, width }: Table, { row, cells }: Table["rows"][number]): ImportRow {
  const all = (kind: ColumnKind): string[] => columns[kind].flatMap((at) => cells[at] || []);
  const cell = (kind: ColumnKind): string => all(kind)[0] ?? "";
  // Microsoft 365 lists "SMTP:" for the main address, which may differ from the name to sign in with, and "smtp:" for aliases.
  const proxies = cell("proxyAddresses").split(/[\s,;]+|\+(?=(?:smtp|sip|spo|x500):)/i);
  const proxied = (tag: string): string[] =>
    proxies.flatMap((proxy) => (proxy.startsWith(tag) && !MICROSOFT_DOMAIN.test(proxy) ? proxy.slice(tag.length) : []));
  const written = [...proxied("SMTP:"), ...all("address")].find((text) => text.includes("@")) ?? cell("address");

  const result: ImportRow = {
    row,
    address: written.slice(0, MAX_QUOTED),
    displayName: "",
    administrator: false,
    quota: null,
    aliases: [],
    outcome: "add",
    notes: [],
  };
  if (/^guest$/i.test(cell("userType")) || all("address").some((text) => text.includes("#EXT#"))) {
    return { ...result, outcome: "skip", notes: ["This is a guest from another organisation."] };
  }
  if (NOT_IN_USE.test(cell("status")) || YES.test(cell("blocked")) || NO.test(cell("enabled"))) {
    return { ...result, outcome: "skip", notes: ["The file marks this user as suspended or blocked."] };
  }
  try {
    if (cells.slice(width).join("") !== "") {
      throw invalid("The row has more cells than there are headings. Put quotes around a name that has a comma.");
    }
    if (written === "") throw invalid("The address is missing.");
    result.address = validAccountAddress(bareAddress(written)).address;
    result.displayName = validLabel(nameOf(cell("name"), cell("firstName"), cell("lastName")), "A name");
    result.administrator = isAdministrator(cell("administrator"));
    result.quota = quotaOf(cell("quota"));
    const aliases = [...cell("aliases").split(/[\s,;|]+/), ...proxied("smtp:")].filter(Boolean).map(validAlias);
    result.aliases = [...new Set(aliases)].filter((alias) => alias !== result.address);
    return result;
  } catch (error) {
    if (!isPosternError(error)) throw error;
    return { ...result, outcome: "error", notes: [error.message] };
  }
}

/**
 * Extracts the address from a cell. One copied from a mail app or web page may come as "Pat <pat@…>", as a mailto:
 * link, or with invisible marks.
 */
function bareAddress(text: string): string {
  const address = /<([^<>]*)>$/.exec(text)?.[1] ?? text;
  return address.replace(/^mailto:|[\u200B\u200E\u200F\u202A-\u202E\u2060]/gi, "");
}

/**
 * Builds the display name. Next to a column "Vorname" or "Prénom", the column "Name" or "Nom" holds only the last name.
 */
function nameOf(name: string, first: string, last: string): string {
  const isWhole = name !== "" && (last !== "" || name.includes(first) || /\s/.test(name));
  return (isWhole ? name : `${first} ${last || name}`).replace(/\s+/g, " ");
}

function isAdministrator(text: string): boolean {
  if (text === "" || NO.test(text)) return false;
  if (YES.test(text)) return true;
  throw invalid(`Write yes or no under Administrator, not ${quoted(text)}.`);
}

function quotaOf(text: string): number | null {
  if (/^(?:none|unlimited|-|)$/i.test(text)) return null;
  // A comma before three digits may separate thousands, so only a comma before one or two digits is read as a decimal
  // point.
  const size = parseSize(text.replace(/,(?=\d{1,2}\D)/, ".").replace(/\s+/g, " "));
  if (size === null || !Number.isSafeInteger(size)) {
    throw invalid(`Write the quota with its unit, such as 500M or 2G, not ${quoted(text)}.`);
  }
  return size;
}

function validAlias(text: string): string {
  try {
    return validAddress(bareAddress(text)).address;
  } catch {
    throw invalid(`The alias ${quoted(text)} is not an email address.`);
  }
}

function quoted(text: string): string {
  return `"${text.slice(0, MAX_QUOTED)}"`;
}

function invalid(message: string): PosternError {
  return new PosternError("invalid", message);
}
