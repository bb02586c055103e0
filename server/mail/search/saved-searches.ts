import { and, eq, type SQL } from "drizzle-orm";
import { savedSearches } from "../../../db/schema/webmail.ts";
import { PosternError } from "../../base/errors.ts";
import type { MailContext } from "../context.ts";
import type { SavedSearch } from "../types.ts";
import { parseQuery } from "./parse.ts";

const MAX_SAVED_SEARCHES = 200;

const columns = { id: savedSearches.id, name: savedSearches.name, query: savedSearches.query };

export function listSearches({ store, database }: MailContext): Promise<SavedSearch[]> {
  return database.orm
    .select(columns)
    .from(savedSearches)
    .where(eq(savedSearches.accountId, store.id))
    .orderBy(savedSearches.id);
}

export async function findSearch(context: MailContext, id: number): Promise<SavedSearch> {
  return only(await context.database.orm.select(columns).from(savedSearches).where(withId(context, id)));
}

export async function saveSearch({ store }: MailContext, name: string, query: string): Promise<SavedSearch> {
  refuseBadQuery(query);
  return store.write(async (_writer, { orm }) => {
    if ((await orm.$count(savedSearches, eq(savedSearches.accountId, store.id))) >= MAX_SAVED_SEARCHES) {
      throw new PosternError("limit", `You can save at most ${MAX_SAVED_SEARCHES} searches.`);
    }
    return only(await orm.insert(savedSearches).values({ accountId: store.id, name, query }).returning(columns));
  });
}

export async function updateSearch(
  context: MailContext,
  id: number,
  change: Partial<SavedSearch>,
): Promise<SavedSearch> {
  const { name, query } = change;
  if (name === undefined && query === undefined) return findSearch(context, id);
  if (query !== undefined) refuseBadQuery(query);
  return context.store.write(async (_writer, { orm }) =>
    only(await orm.update(savedSearches).set({ name, query }).where(withId(context, id)).returning(columns)),
  );
}

export async function deleteSearch(context: MailContext, id: number): Promise<void> {
  await context.store.write(async (_writer, { orm }) =>
    only(await orm.delete(savedSearches).where(withId(context, id)).returning(columns)),
  );
}

function withId({ store }: MailContext, id: number): SQL | undefined {
  return and(eq(savedSearches.accountId, store.id), eq(savedSearches.id, id));
}

function only([search]: readonly SavedSearch[]): SavedSearch {
  if (!search) throw new PosternError("not-found", "That saved search does not exist.");
  return search;
}

function refuseBadQuery(query: string): void {
  const parsed = parseQuery(query);
  if (parsed.kind === "problem") throw new PosternError("invalid", parsed.message);
}
