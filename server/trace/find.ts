import { integerArray } from "../../db/driver/arrays.ts";
import { type Queryable, statement } from "../../db/statement.ts";
import { outcomeKey } from "../../db/trace.ts";
import { canonicalAddress } from "../address/canonical.ts";
import type { AccountId } from "../store/types.ts";
import type { EventDetails, StoryId, TraceOutcome, TraceQuery } from "./api.ts";
import { accountKey, bareText, searchKeys } from "./keys.ts";

/** Up to this many matches are sorted. With more, it is quicker to read the newest events until enough of them match. */
const MAX_SORTED = 10_000;
/** The matching events from which one page of stories is taken. */
const MAX_MATCHES = 5000;
/** A very long story is cut to this many events from its start and as many from its end. */
const STEPS_AT_EACH_END = 100;

interface Match {
  story: StoryId;
  at: Date;
}

export interface StoredEvent extends Match {
  accountId: AccountId;
  /** The account's address as it is today. */
  account: string | null;
  outcome: TraceOutcome;
  details: EventDetails;
  /** How many events the story has. */
  total: number;
}

const ACCOUNT = statement<{ id: AccountId }>("SELECT id FROM accounts WHERE address = $1");

// Postgres cannot estimate how rare a key is, so these two statements force the choice of index: BY_KEYS uses the index
// on keys, and NEWEST the one on time. Wrapping a condition in `IS TRUE` stops it from using an index.
//
// $1 and $2 are lists of keys, and an event must have a key from each. With only one list, pass it twice.
const BY_KEYS = statement<Match & { total: number }>(`
  WITH found AS MATERIALIZED (
    SELECT story, at FROM trace_events
    WHERE keys && $1::bigint[] AND keys && $2::bigint[] AND (at >= $3 AND at < $4) IS TRUE LIMIT ${MAX_SORTED})
  SELECT story, at, (SELECT count(*) FROM found) AS total FROM found ORDER BY at DESC LIMIT $5`);
const NEWEST = statement<Match>(`
  SELECT story, at FROM trace_events
  WHERE at >= $3 AND at < $4 AND ($1::bigint[] = '{}' OR keys && $1 AND keys && $2::bigint[]) IS TRUE
  ORDER BY at DESC LIMIT $5`);

const EVENTS = statement<StoredEvent>(`
  SELECT story, at, account_id AS "accountId", outcome, details, total,
    (SELECT address FROM accounts WHERE id = account_id) AS account
  FROM (
    SELECT *, row_number() OVER (PARTITION BY story ORDER BY at, id) AS place, count(*) OVER (PARTITION BY story) AS total
    FROM trace_events WHERE keys && $1::bigint[] AND (story = ANY($1)) IS TRUE) AS numbered
  WHERE place <= ${STEPS_AT_EACH_END} OR place > total - ${STEPS_AT_EACH_END} ORDER BY place`);

/** Returns a page of matching stories, latest matching event first, and the `until` for the next page. */
export async function findStories(
  database: Queryable,
  query: TraceQuery & { limit: number },
  defaultDomain: string,
): Promise<{ stories: StoryId[]; next: Date | null }> {
  const { text = "", outcomes = [], since = "-infinity", until = "infinity", limit } = query;
  const lists = [await keysOfText(database, text, defaultDomain), outcomes.map(outcomeKey)];
  const [first = [], second = first] = lists.filter((keys) => keys.length > 0);
  const values = [integerArray(first), integerArray(second), since, until, Math.min(limit * 50, MAX_MATCHES)];
  const few = first.length > 0 ? await database.query(BY_KEYS, values) : null;
  const matches = few && (few[0]?.total ?? 0) < MAX_SORTED ? few : await database.query(NEWEST, values);

  const stories = new Set<StoryId>();
  const leftOut = matches.find(({ story }) => {
    if (stories.size === limit && !stories.has(story)) return true;
    stories.add(story);
    return false;
  });
  const resume = leftOut ?? (matches.length === values[4] ? matches.at(-1) : undefined);
  // A Date has no microseconds. Rounding up may show a story twice, and never skips one.
  return { stories: [...stories], next: resume ? new Date(resume.at.getTime() + 1) : null };
}

/** Reads the events of these stories, oldest first within each story. */
export function readEvents(database: Queryable, stories: readonly StoryId[]): Promise<StoredEvent[]> {
  return database.query(EVENTS, [integerArray(stories)]);
}

async function keysOfText(database: Queryable, text: string, defaultDomain: string): Promise<number[]> {
  if (text.trim() === "") return [];
  const bare = bareText(text);
  const address = canonicalAddress(bare, defaultDomain)?.address;
  const accounts = address === undefined ? [] : await database.query(ACCOUNT, [address]);
  return [...searchKeys(bare), ...accounts.map(({ id }) => accountKey(id))];
}
