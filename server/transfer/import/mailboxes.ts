import type { Queryable } from "../../../db/statement.ts";
import { isPosternError } from "../../base/errors.ts";
import type { AccountStore } from "../../store/api.ts";
import { canonicalName, nameFault, OTHER_USERS, STANDARD_NAMES } from "../../store/mailboxes/names.ts";
import type { Mailbox } from "../../store/types.ts";
import type { SourceFolder } from "./found.ts";
import { seedMarks } from "./marks.ts";

/** Finds or creates the mailbox for each source folder, and caches it. */
export class MailboxResolver {
  readonly #byPlace = new Map<string, Mailbox>();
  readonly #byName = new Map<string, Mailbox>();
  readonly #account: AccountStore;
  readonly #database: Queryable;
  readonly #into: string | undefined;

  constructor(account: AccountStore, database: Queryable, into: string | undefined) {
    this.#account = account;
    this.#database = database;
    this.#into = into;
  }

  async at(place: SourceFolder): Promise<Mailbox> {
    const key = `${place.role}/${place.path.join("/")}`;
    let mailbox = this.#byPlace.get(key);
    if (mailbox) return mailbox;
    const name = await this.#nameOf(place);
    mailbox = this.#byName.get(name) ?? (await this.#open(name, place.subscribed ?? true));
    if (this.#byPlace.size < 20_000) this.#byPlace.set(key, mailbox);
    this.#byName.set(name, mailbox);
    return mailbox;
  }

  async #nameOf({ role, path }: SourceFolder): Promise<string> {
    if (this.#into === undefined) {
      if (role === null && path.length > 0) return usableName(path);
      return usableName([(await this.#account.write((writer) => writer.ensureMailbox(role ?? "inbox"))).name, ...path]);
    }
    const top = role === null ? [] : [role === "inbox" ? "Inbox" : STANDARD_NAMES[role]];
    return usableName([this.#into, ...top, ...path]);
  }

  async #open(name: string, subscribe: boolean): Promise<Mailbox> {
    const existing = await this.#account.findMailbox(name);
    if (existing) {
      await seedMarks(this.#database, this.#account.id, existing);
      return existing;
    }
    try {
      return await this.#account.write((writer) => writer.createMailbox(name, { subscribe }));
    } catch (error) {
      if (isPosternError(error, "already-exists")) return this.#open(name, subscribe);
      throw error;
    }
  }
}

/** Returns the closest valid mailbox name, because an odd name is no reason to leave mail behind. */
function usableName(path: readonly string[]): string {
  const levels = path.flatMap((level) => level.replace(/[\p{Cc}\p{Cs}\u2028\u2029]/gu, " ").split("/")).filter(Boolean);
  if (levels[0] === OTHER_USERS) levels[0] = `${OTHER_USERS} (imported)`;
  let name = canonicalName(levels.slice(0, 64).join("/").slice(0, 1000)) || "Imported";
  while (nameFault(name)) name = canonicalName(name.slice(0, -1));
  return name;
}
