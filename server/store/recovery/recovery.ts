import pLimit from "p-limit";
import { KeyedMutex } from "../../async/keyed-mutex.ts";
import { PosternError } from "../../base/errors.ts";
import type { StoreServices } from "../account.ts";
import { readEmails, SUMMARIES } from "../content/read-emails.ts";
import { validOwnName } from "../mailboxes/names.ts";
import type { AccountId } from "../types.ts";
import type { Recoverable, Recovery, RecoveryFilter } from "./api.ts";
import { readAutoEmpty, setAutoEmpty } from "./auto-empty.ts";
import { erase } from "./erase.ts";
import { idOf } from "./kept-entries.ts";
import { readPolicy } from "./policy.ts";
import { recover } from "./recover.ts";
import { byDestination, type RecoverySelection, select, sizeOf } from "./select.ts";

/** Selecting reads all of an account's entries on one connection, and delivery needs the rest of the pool. */
const MAX_SELECTIONS = 2;
const MAX_WAITING_PER_ACCOUNT = 10;

/** Returns the function behind `Store.recovery`. */
export function createRecovery(services: StoreServices): (account: AccountId) => Recovery {
  const { database, committer } = services;
  const accounts = new KeyedMutex();
  const limit = pLimit(MAX_SELECTIONS);

  async function withSelection<Result>(
    account: AccountId,
    filter: RecoveryFilter,
    work: (selection: RecoverySelection) => Promise<Result>,
  ): Promise<Result> {
    if (accounts.count(account) >= MAX_WAITING_PER_ACCOUNT) {
      throw new PosternError("unavailable", "This account's deleted mail is busy. Try again shortly.");
    }
    return accounts.take(account, async () => work(await limit(() => select(services, account, filter))));
  }

  async function describe(
    account: AccountId,
    selection: RecoverySelection,
    start: number,
    end: number,
  ): Promise<Recoverable> {
    const { entries, destinations } = selection;
    const page = entries.slice(start, end);
    const emails = page.map(({ emailId }) => emailId);
    const summaries = await readEmails(database, account, emails, SUMMARIES);
    return {
      total: entries.length,
      size: sizeOf(entries),
      mailboxes: byDestination(selection).map(([{ name, id }, group]) => ({
        name,
        wasDeleted: id === null,
        messages: group.length,
      })),
      messages: page.map((entry) => ({
        id: idOf(entry),
        expungedAt: entry.expungedAt,
        mailbox: destinations.ofEntry(entry).name,
        from: summaries.get(entry.emailId)?.from[0] ?? null,
        subject: summaries.get(entry.emailId)?.subject ?? "",
        receivedAt: entry.receivedAt,
        size: entry.size,
      })),
    };
  }

  return (account) => ({
    policy: () => readPolicy(database),
    list: (filter, { offset, limit }) =>
      withSelection(account, filter, (selection) => describe(account, selection, offset, offset + limit)),
    async recover(filter, into) {
      const name = into === undefined ? undefined : validOwnName(into);
      return withSelection(account, filter, (selection) => recover(services, account, selection, name));
    },
    erase: (filter, announce) =>
      withSelection(account, filter, (selection) => erase(services, account, selection, announce)),
    autoEmpty: () => readAutoEmpty(database, account),
    setAutoEmpty: (role, days) =>
      committer.run(account, (accountTransaction) => setAutoEmpty(accountTransaction, role, days)),
  });
}
