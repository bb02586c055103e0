import { PosternError } from "../../base/errors.ts";
import { fold } from "../../mime/text/fold.ts";
import { MAX_SEARCH_LENGTH } from "../../mime/types.ts";
import type { Filter } from "../types.ts";
import { ENVELOPE_FIELDS, TextKind } from "./text-kinds.ts";

export type TextFilter = Extract<Filter, { text: string }>;

/** Rows of these kinds that contain every needle, and then match the pattern if there is one. */
export interface TextQuery {
  kinds: TextKind[];
  needles: string[];
  pattern?: string;
}

/** Null when everything matches. */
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

/** Gives a value its place among a statement's parameters. */
export type Parameter = (value: unknown) => string;

/** The emails among `ids`, an array literal, that match. */
export function selectAmong(ids: string, query: TextQuery, parameter: Parameter): string {
  return `
    SELECT id FROM unnest(${parameter(ids)}::bigint[]) AS id
    WHERE EXISTS (SELECT FROM email_texts WHERE ${scopeOf(query)} AND email_id = id AND ${scanning(query, parameter)} OFFSET 0)`;
}

/** The trigram index answers for the rows that it has reached, and the rest are scanned. */
export function selectWhere(condition: string, query: TextQuery, parameter: Parameter): string {
  const { needles, pattern } = query;
  const likes = needles.map((needle) => `text LIKE ${parameter(`%${needle.replace(/[\\%_]/g, "\\$&")}%`)}`);
  const rows = `email_texts WHERE ${scopeOf(query)} AND ${condition}`;
  // The index cannot narrow a pattern down further than its needles, and would only spend time on it.
  const exact = pattern === undefined ? "" : `AND (text ~ ${parameter(pattern)}) IS TRUE`;
  return `
    SELECT email_id AS id FROM ${rows} AND indexed AND ${likes.join(" AND ")} ${exact}
    UNION ALL SELECT email_id FROM ${rows} AND NOT indexed AND ${scanning(query, parameter)}`;
}

/** The account is the first parameter. The trigram index takes a kind only in the column's own type. */
function scopeOf({ kinds }: TextQuery): string {
  return `account_id = $1 AND kind = ANY('{${kinds.join()}}'::smallint[])`;
}

/** `strpos` is quicker than LIKE, and far quicker than the pattern, which Postgres would otherwise try first. */
function scanning({ needles, pattern }: TextQuery, parameter: Parameter): string {
  const contains = needles.map((needle) => `strpos(text, ${parameter(needle)}) > 0`).join(" AND ");
  return pattern === undefined ? contains : `CASE WHEN ${contains} THEN text ~ ${parameter(pattern)} END`;
}

/** Escapes text for a Postgres regular expression. */
function literally(text: string): string {
  return text.replace(/[\\^$.|?*+()[\]{}]/g, "\\$&");
}
