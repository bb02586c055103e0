import { integerArray } from "../../../db/arrays.ts";
import { PLAN_FOR_VALUES } from "../../../db/planning.ts";
import { statement } from "../../../db/statement.ts";
import { Pace } from "../../pace.ts";
import type { Connection } from "../connection.ts";
import type { AccountId, Candidates, EmailId, Entry, Filter } from "../types.ts";
import { type Parameter, selectAmong, selectWhere, type TextFilter, type TextQuery, textQuery } from "./text-query.ts";

/** Up to this many candidates are looked at one by one. For more, it is quicker to search the whole account. */
const FEW = 1000;
/** Up to this many alternative texts go into one query, which spares a pass over the candidates for each. */
const MAX_UNITED = 16;
const MAX_DAY = 2 ** 31 - 1;

const WAITING = "FROM email_texts WHERE account_id = $1 AND kind = $2 AND NOT indexed";

/** Only if more than a few rows of the kind wait. */
const BACKLOG = statement<{ middle: EmailId | null }>(`
  SELECT (email_id + (SELECT max(email_id) ${WAITING})) / 2 - ${FEW / 2} AS middle ${WAITING}
  ORDER BY email_id OFFSET ${FEW} LIMIT 1`);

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
      return keep(candidates, await find(database, select, [account, ...days]));
    }
    default:
      return matchAny(database, account, candidates, [filter]);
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
  const findAll = (select: (query: TextQuery, parameter: Parameter) => string): Promise<EmailId[]> => {
    const values: unknown[] = [account];
    const selects = queries.map((query) => select(query, (value) => `$${values.push(value)}`));
    return find(database, selects.join(" UNION ALL "), values);
  };
  if (candidates.length <= FEW) {
    const ids = emailIds(candidates);
    return keep(candidates, await findAll((query, parameter) => selectAmong(ids, query, parameter)));
  }
  const conditions = await sharesOf(database, account, queries);
  const found = conditions.map((condition) => findAll((query, parameter) => selectWhere(condition, query, parameter)));
  return keep(candidates, (await Promise.all(found)).flat());
}

/** After an import, much text waits for the index. Two connections then scan a half of the emails each. */
async function sharesOf(database: Connection, account: AccountId, queries: readonly TextQuery[]): Promise<string[]> {
  const [backlog] = await database.query(BACKLOG, [account, queries[0]?.kinds[0]]);
  return backlog?.middle ? [`email_id < ${backlog.middle}`, `email_id >= ${backlog.middle}`] : ["true"];
}

async function find(database: Connection, select: string, values: readonly unknown[]): Promise<EmailId[]> {
  const sql = `SELECT array_to_json(array_agg(id)) AS ids FROM (${select}) AS found`;
  const [found] = await database.transaction((snapshot) => {
    // Whether the trigram index is of use depends on the text.
    snapshot.send(PLAN_FOR_VALUES);
    return snapshot.query<{ ids: EmailId[] | null }>(sql, values);
  }, "snapshot");
  return found?.ids ?? [];
}

function keep(candidates: Candidates, found: readonly EmailId[]): Entry[] {
  const ids = new Set(found);
  return ids.size === 0 ? [] : candidates.filter((entry) => ids.has(entry.emailId));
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
