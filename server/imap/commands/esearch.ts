import { isPosternError } from "../../base/errors.ts";
import type { AccountStore } from "../../store/api.ts";
import { defineCommand, type Request } from "../command.ts";
import { subscriptionsOf } from "../delegated-mail.ts";
import { LIMITS } from "../limits.ts";
import { covers, parseSelector, type Selector } from "../list/selectors.ts";
import { find, mailboxesOf, nameOf, OTHERS_PREFIX, ownersFor, type ResolvedMailbox } from "../mailbox-names.ts";
import { parseProgram } from "../search/criteria.ts";
import {
  esearchHead,
  returnData,
  type SearchArguments,
  type SearchResult,
  searchSelected,
  validateSearch,
} from "../search/results.ts";
import { hasResults, parseReturn } from "../search/return-options.ts";
import { MailboxSearch, prepareSearch } from "../search/search.ts";
import { Selection } from "../selection.ts";
import type { Decoder } from "../wire/decoder.ts";
import * as encode from "../wire/encoder.ts";
import { bad, no } from "../wire/refusal.ts";

/** RFC 7377. Results are always UIDs, and a mailbox without a match gets no response. */
export const esearch = defineCommand({
  state: "authenticated",
  uid: true,
  parse(input) {
    const sources = parseSources(input.sp());
    const returns = parseReturn(input) ?? { all: true };
    if (returns.save && sources.some(({ kind }) => kind !== "selected"))
      throw bad("SAVE needs the selected mailbox alone");
    return { sources, returns, query: validateSearch({ returns, criteria: parseProgram(input) }) };
  },
  async run({ sources, returns, query }, session, { tag }) {
    const request: Request = { tag, numbering: "uid" };
    const headFor = (name: string, uidValidity: number): string =>
      esearchHead(request, ` MAILBOX ${encode.mailbox(name, session)} UIDVALIDITY ${uidValidity}`);
    const dataOf = async (result: SearchResult): Promise<string[]> =>
      result.uids.length > 0 && hasResults(returns) ? returnData(result, returns, (uid) => uid) : [];
    const send = async (head: string, data: readonly string[]): Promise<void> => {
      if (data.length === 0) return;
      session.send([head, ...data].join(" "));
      await session.connection.drained();
    };

    const namesSelected = sources.some(({ kind }) => kind === "selected");
    const selected = namesSelected || returns.update || session.state === "selected" ? session.selected : null;
    const others = await mailboxesFor(session.account, sources);
    if (selected && (namesSelected || others.some(({ mailbox }) => mailbox.id === selected.id))) {
      const head = headFor(selected.name, selected.index.mailbox.uidValidity);
      await send(head, await dataOf(await searchSelected(session, request, query, head)));
    } else await prepareSearch(session, query.criteria);
    for (const found of others) {
      if (found.mailbox.id === selected?.id || found.mailbox.total === 0) continue;
      if (session.farewell !== undefined) throw no("UNAVAILABLE", "The connection is closing");
      await send(headFor(nameOf(found), found.mailbox.uidValidity), await searchOther(found, query, dataOf));
    }
    return { keepsNumbers: query.criteria.usesSequenceNumbers === true };
  },
});

function parseSources(input: Decoder): Selector[] {
  if (!input.accept("IN ")) return [{ kind: "selected" }];
  const sources = input.filledList(() => parseSelector(input));
  if (sources.length > LIMITS.selectors) throw bad("There are too many sources", "LIMIT");
  if (sources.some(({ kind }) => kind === "selected-delayed")) throw bad("SELECTED-DELAYED cannot be searched");
  input.sp();
  return sources;
}

/**
 * Returns the mailboxes to search. The user needs the right to read each, and also the right to look it up unless the
 * command names it (§2.2).
 */
async function mailboxesFor(user: AccountStore, sources: readonly Selector[]): Promise<ResolvedMailbox[]> {
  if (sources.every(({ kind }) => kind === "selected")) return [];
  const subscriptions = new Set(sources.some(({ kind }) => kind === "subscribed") ? await subscriptionsOf(user) : []);
  const chosen = new Map<string, ResolvedMailbox | null>();
  for (const found of await mailboxesOf(await ownersFor(user))) {
    const name = nameOf(found);
    if (sources.some((source) => covers(source, name, subscriptions.has(name)))) chosen.set(name, found);
  }
  for (const name of sources.flatMap((source) => ("names" in source ? [...source.names] : []))) {
    if (name.startsWith(OTHERS_PREFIX) && !chosen.has(name)) chosen.set(name, await find(user, name));
  }
  const readable = [...chosen.values()].flatMap((found) => (found?.mailbox.rights.includes("r") ? found : []));
  return [...new Map(readable.map((found) => [found.mailbox.id, found])).values()];
}

/** Searches a mailbox other than the selected one. Returns nothing if it was deleted or unshared meanwhile. */
async function searchOther(
  found: ResolvedMailbox,
  query: SearchArguments,
  dataOf: (result: SearchResult) => Promise<string[]>,
): Promise<string[]> {
  let selection: Selection | undefined;
  try {
    selection = new Selection(found, await found.account.index(found.mailbox.id), { examined: true });
    const { uidNext } = selection.index.mailbox;
    await selection.claimRecent(uidNext);
    selection.tracker.extendTo(uidNext - 1);
    const search = new MailboxSearch(selection, query);
    return await dataOf({ search, uids: await search.run("uid") });
  } catch (error) {
    if (selection?.revoked || isPosternError(error, "not-found") || isPosternError(error, "no-right")) return [];
    throw error;
  } finally {
    selection?.close();
  }
}
