import { integerArray } from "../../../db/arrays.ts";
import { PLAN_FOR_VALUES } from "../../../db/planning.ts";
import { PosternError } from "../../errors.ts";
import { fold } from "../../mime/fold.ts";
import { MAX_SEARCH_LENGTH } from "../../mime/types.ts";
import { Pace } from "../../pace.ts";
import type { Connection } from "../connection.ts";
import { ENVELOPE_FIELDS, TextKind } from "../text-kinds.ts";
import type { AccountId, Candidates, EmailId, Entry, Filter } from "../types.ts";

/** Up to this many candidates are looked at one by one. For more, it is quicker to search the whole account. */
const FEW = 1000;
/** Up to this many alternative texts go into one query, which spares a pass over the candidates for each. */
const MAX_UNITED = 16;
const MAX_DAY = 2 ** 31 - 1;

type TextFilter = Extract<Filter, { text: string }>;

/** Rows of these kinds that contain every needle, and then match the pattern if there is one. */
interface TextQuery {
  kinds: TextKind[];
  needles: string[];
  pattern?: string;
}

export async function search(
  database: Connection,
  account: AccountId,
  candidates: Candidates,
  filter: Filter,
  pace = new Pace(),
): Promise<Entry[]> {
  const narrow = (entries: Candidates, by: Filter): Promise<Entry[]> => search(database, account, entries, by, pace);
  if (candidates.length === 0) return [];
  if (pace.due) await pace.turn();
  switch (filter.kind) {
    case "entry":
      return candidates.filter(filter.test);
    case "not": {
      const all = listed(candidates);
      return without(all, await narrow(all, filter.filter));
    }
    case "and": {
      let left: Entry[] | undefined;
      for (const each of cheapFirst(filter.filters)) left = await narrow(left ?? candidates, each);
      return left ?? listed(candidates);
    }
    case "or": {
      const texts = filter.filters.filter((each) => "text" in each);
      if (texts.length === filter.filters.length && texts.length > 0 && texts.length <= MAX_UNITED) {
        return matchAny(database, account, candidates, texts);
      }
      const all = listed(candidates);
      let unmatched = all;
      for (const each of cheapFirst(filter.filters)) unmatched = without(unmatched, await narrow(unmatched, each));
      return without(all, unmatched);
    }
    case "sent-day": {
      const days = [Math.max(filter.from ?? -MAX_DAY, -MAX_DAY), Math.min(filter.until ?? MAX_DAY, MAX_DAY)];
      const among = candidates.length > FEW ? "" : `AND id = ANY('${emailIds(candidates)}'::bigint[])`;
      const select = `SELECT id FROM emails WHERE account_id = $1 AND sent_day >= $2 AND sent_day < $3 ${among}`;
      return keep(database, candidates, select, [account, ...days]);
    }
    default:
      return matchAny(database, account, candidates, [filter]);
  }
}

/** Null when everything matches. */
function textQuery(filter: TextFilter): TextQuery | null {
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

async function matchAny(
  database: Connection,
  account: AccountId,
  candidates: Candidates,
  filters: readonly TextFilter[],
): Promise<Entry[]> {
  const queries = filters.map(textQuery);
  if (!queries.every((query) => query !== null)) return listed(candidates);
  const values: unknown[] = [];
  const selects = queries.map((query) => selectMatches(account, candidates, query, values));
  return keep(database, candidates, selects.join(" UNION ALL "), values);
}

/** The trigram index answers for the rows that it has reached, and the rest are scanned. It adds to `values`. */
function selectMatches(
  account: AccountId,
  candidates: Candidates,
  { kinds, needles, pattern }: TextQuery,
  values: unknown[],
): string {
  const parameter = (value: unknown): string => `$${values.push(value)}`;
  const scope = `account_id = ${parameter(account)} AND kind IN (${kinds.join(", ")})`;
  const matches = pattern === undefined ? [] : [`text ~ ${parameter(pattern)}`];
  // `strpos` scans faster, but only LIKE can use the index.
  const scanned = [...needles.map((needle) => `strpos(text, ${parameter(needle)}) > 0`), ...matches].join(" AND ");

  if (candidates.length <= FEW) {
    return `
      SELECT id FROM unnest('${emailIds(candidates)}'::bigint[]) AS id
      WHERE EXISTS (SELECT FROM email_texts WHERE ${scope} AND email_id = id AND ${scanned} OFFSET 0)`;
  }
  const likes = needles.map((needle) => `text LIKE ${parameter(`%${needle.replace(/[\\%_]/g, "\\$&")}%`)}`);
  return `
    SELECT email_id AS id FROM email_texts WHERE ${scope} AND indexed AND ${[...likes, ...matches].join(" AND ")}
    UNION ALL
    SELECT email_id FROM email_texts WHERE ${scope} AND NOT indexed AND ${scanned}`;
}

async function keep(
  database: Connection,
  candidates: Candidates,
  select: string,
  values: readonly unknown[],
): Promise<Entry[]> {
  const sql = `SELECT array_to_json(array_agg(id)) AS ids FROM (${select}) AS found`;
  // Whether the trigram index is of use depends on the text.
  const [found] = await database.transaction((snapshot) => {
    if (candidates.length > FEW) snapshot.send(PLAN_FOR_VALUES);
    return snapshot.query<{ ids: EmailId[] | null }>(sql, values);
  }, "snapshot");
  const ids = new Set(found?.ids);
  return candidates.filter((entry) => ids.has(entry.emailId));
}

function listed(candidates: Candidates): Entry[] {
  return candidates.filter(() => true);
}

/** `some` is a subsequence of `all`. */
function without(all: readonly Entry[], some: readonly Entry[]): Entry[] {
  let next = 0;
  return all.filter((entry) => {
    if (entry !== some[next]) return true;
    next++;
    return false;
  });
}

/** What the entries can answer goes first, to leave fewer for the database. */
function cheapFirst(filters: readonly Filter[]): Filter[] {
  const isCheap = (filter: Filter): boolean =>
    filter.kind === "entry" || (filter.kind === "not" && filter.filter.kind === "entry");
  return filters.toSorted((a, b) => Number(isCheap(b)) - Number(isCheap(a)));
}

function emailIds(candidates: Candidates): string {
  return integerArray(listed(candidates).map((entry) => entry.emailId));
}

/** Escapes text for a Postgres regular expression. */
function literally(text: string): string {
  return text.replace(/[\\^$.|?*+()[\]{}]/g, "\\$&");
}
