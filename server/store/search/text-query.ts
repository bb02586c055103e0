import { PosternError } from "../../base/errors.ts";
import { fold } from "../../mime/text/fold.ts";
import { MAX_SEARCH_LENGTH } from "../../mime/types.ts";
import type { Filter } from "../types.ts";
import { ENVELOPE_FIELDS, TextKind } from "./text-kinds.ts";

export type TextFilter = Extract<Filter, { text: string }>;

/**
 * Matches the rows of `email_texts` that are of these kinds, contain every needle, and match the pattern if there is
 * one.
 */
export interface TextQuery {
  kinds: TextKind[];
  needles: string[];
  pattern?: string;
}

/** Translates a filter into a query, or returns null if every email matches it. */
export function textQuery(filter: TextFilter): TextQuery | null {
  const text = fold(filter.text);
  if (text.length > MAX_SEARCH_LENGTH) {
    throw new PosternError("limit", `A search string can be at most ${MAX_SEARCH_LENGTH} characters long`);
  }
  const { header, envelope, plain, html, visible, filename } = TextKind;
  switch (filter.kind) {
    case "header": {
      const name = fold(filter.name);
      const kinds = [ENVELOPE_FIELDS.includes(name) ? envelope : header];
      if (text === "") return { kinds, needles: [`\n${name}:`] };
      return { kinds, needles: [text], pattern: `${literally(`\n${name}: `)}[^\n]*${literally(text)}` };
    }
    case "filename":
      return { kinds: [filename], needles: [text] };
    case "body":
      return text === "" ? null : { kinds: [plain, html], needles: [text] };
    case "text":
      return text === "" ? null : { kinds: [envelope, header, TextKind["part-header"], plain, html], needles: [text] };
    case "visible": {
      const words = text.match(/\S+/g);
      const pattern = words && words.length > 1 ? words.map(literally).join("[\\s\u00a0]+") : undefined;
      return words && { kinds: [plain, visible], needles: words, pattern };
    }
  }
}

/** Adds a value to a statement's parameters, and returns its placeholder, such as "$3". */
export type Parameter = (value: unknown) => string;

/** Returns SQL for the emails that match among `ids`, which is an array literal. */
export function selectAmong(ids: string, query: TextQuery, parameter: Parameter): string {
  return `
    SELECT id FROM unnest(${parameter(ids)}::bigint[]) AS id
    WHERE EXISTS (SELECT FROM email_texts WHERE ${scopeOf(query)} AND email_id = id AND ${scanning(query, parameter)} OFFSET 0)`;
}

/**
 * Returns SQL for the account's emails that match and meet `condition`. It uses the trigram index for the rows that
 * have been indexed, and scans the rest.
 */
export function selectWhere(condition: string, query: TextQuery, parameter: Parameter): string {
  const { needles, pattern } = query;
  const likes = needles.map((needle) => `text LIKE ${parameter(`%${needle.replace(/[\\%_]/g, "\\$&")}%`)}`);
  const rows = `email_texts WHERE ${scopeOf(query)} AND ${condition}`;
  // IS TRUE hides the pattern from the index, which would spend time on it and exclude no more rows than the needles
  // do.
  const exact = pattern === undefined ? "" : `AND (text ~ ${parameter(pattern)}) IS TRUE`;
  return `
    SELECT email_id AS id FROM ${rows} AND indexed AND ${likes.join(" AND ")} ${exact}
    UNION ALL SELECT email_id FROM ${rows} AND NOT indexed AND ${scanning(query, parameter)}`;
}

/**
 * The condition for account $1 and the query's kinds. The trigram index is used only if the kinds are cast to smallint.
 */
function scopeOf({ kinds }: TextQuery): string {
  return `account_id = $1 AND kind = ANY('{${kinds.join()}}'::smallint[])`;
}

/**
 * The condition for a scan without the index. `strpos` is faster than LIKE, and far faster than the pattern. The CASE
 * stops Postgres from trying the pattern first.
 */
function scanning({ needles, pattern }: TextQuery, parameter: Parameter): string {
  const contains = needles.map((needle) => `strpos(text, ${parameter(needle)}) > 0`).join(" AND ");
  return pattern === undefined ? contains : `CASE WHEN ${contains} THEN text ~ ${parameter(pattern)} END`;
}

/** Escapes text for a Postgres regular expression. */
function literally(text: string): string {
  return text.replace(/[\\^$.|?*+()[\]{}]/g, "\\$&");
}
