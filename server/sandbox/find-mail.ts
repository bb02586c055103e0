import { setTimeout as sleep } from "node:timers/promises";
import { statement } from "../../db/statement.ts";
import type { AccountStore } from "../store/api.ts";
import { ACCOUNT_MODSEQS } from "../store/sql-fragments.ts";
import type { AccountId, Entry, Filter, ModSeq } from "../store/types.ts";
import type { SandboxParts } from "./parts.ts";
import { unlessGone } from "./sandbox.ts";
import type { MailFilter } from "./types.ts";
import { findUser } from "./users.ts";

export interface MailMatch {
  mail: AccountStore;
  address: string;
  mailbox: string;
  entry: Entry;
}

interface AccountModSeq {
  id: AccountId;
  address: string;
  modSeq: ModSeq;
}

const FIRST_POLL_DELAY = 10;
const MAX_POLL_DELAY = 100;

const selectModSeqs = statement<AccountModSeq>(`
  SELECT a.id, a.address, m.modseq AS "modSeq" FROM accounts a JOIN ${ACCOUNT_MODSEQS} m ON m.account_id = a.id
  WHERE $1::integer IS NULL OR a.id = $1`);

/** A search over the mail of all accounts. When it is repeated, it searches only the accounts that have changed. */
export class MailQuery {
  readonly #parts: SandboxParts;
  readonly #filter: MailFilter;
  #known = new Map<AccountId, { modSeq: ModSeq; matches: MailMatch[] }>();

  constructor(parts: SandboxParts, filter: MailFilter) {
    this.#parts = parts;
    this.#filter = filter;
  }

  /** Oldest first. */
  async matches(): Promise<MailMatch[]> {
    const { to } = this.#filter;
    const only = to === undefined ? null : (await findUser(this.#parts, to))?.id;
    if (only === undefined) return [];
    const known = new Map<AccountId, { modSeq: ModSeq; matches: MailMatch[] }>();
    for (const account of await this.#parts.database.query(selectModSeqs, [only])) {
      const { id, modSeq } = account;
      const before = this.#known.get(id);
      const matches = before?.modSeq === modSeq ? before.matches : await this.#search(account).catch(unlessGone);
      if (matches) known.set(id, { modSeq, matches });
    }
    this.#known = known;
    return [...known.values()].flatMap(({ matches }) => matches).sort((a, b) => a.entry.emailId - b.entry.emailId);
  }

  /**
   * Returns the matches once there are `count`, or those found so far once `isOver`. It polls, because the account that
   * it waits for may not exist yet, and the store notifies only the watchers of an existing account.
   */
  async wait(count: number, isOver: () => boolean): Promise<MailMatch[]> {
    for (let delay = FIRST_POLL_DELAY; ; delay = Math.min(delay * 1.2, MAX_POLL_DELAY)) {
      const matches = await this.matches();
      if (matches.length >= count || isOver()) return matches;
      await sleep(delay);
    }
  }

  async #search({ id, address }: AccountModSeq): Promise<MailMatch[]> {
    const { mailbox: name, after = 0 } = this.#filter;
    const mail = this.#parts.store.account(id);
    const mailboxes =
      name === undefined
        ? (await mail.mailboxes()).filter(({ role }) => role !== "sent" && role !== "drafts")
        : [await mail.findMailbox(name)];
    const filters = filtersOf(this.#filter);
    const matches: MailMatch[] = [];
    for (const mailbox of mailboxes) {
      if (!mailbox?.total) continue;
      const entries = (await mail.index(mailbox.id)).entries().filter(({ emailId }) => emailId > after);
      for (const entry of filters.length > 0 ? await mail.search(entries, { kind: "and", filters }) : entries) {
        matches.push({ mail, address, mailbox: mailbox.name, entry });
      }
    }
    return matches;
  }
}

function filtersOf({ from, subject, text }: MailFilter): Filter[] {
  const filters: Filter[] = [];
  if (from) filters.push({ kind: "header", name: "from", text: from });
  if (subject) filters.push({ kind: "header", name: "subject", text: subject });
  if (text) filters.push({ kind: "visible", text });
  return filters;
}
