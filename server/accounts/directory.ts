import { asc, desc, eq } from "drizzle-orm";
import type { Database } from "../../db/database.ts";
import { accounts, domains, firstAccountTokens, passwords } from "../../db/schema/accounts.ts";
import { statement } from "../../db/statement.ts";
import type { Transaction } from "../../db/transaction.ts";
import { PosternError } from "../errors.ts";
import type { Store } from "../store/api.ts";
import type { AccountId } from "../store/types.ts";
import { type CanonicalAddress, canonicalAddress, validAddress } from "./address.ts";
import type { Account, AccountPolicy, NewAccount } from "./api.ts";
import { lockRealm } from "./realm.ts";
import { makeVerifiers, type Verifiers } from "./verifiers.ts";

const byAddress = statement<Account>("SELECT id, address, administrator FROM accounts WHERE address = $1");

export const accountColumns = { id: accounts.id, address: accounts.address, administrator: accounts.administrator };

export function toAccount({ id, address, administrator }: Omit<Account, "id"> & { id: number }): Account {
  return { id: id as AccountId, address, administrator };
}

export interface DirectoryOptions {
  database: Database;
  store: Pick<Store, "provision">;
  /** The first domain, in its canonical spelling. */
  domain: string;
  policy: AccountPolicy;
  iterations: number;
}

/** An account that is checked and hashed, so that the transaction which inserts it is short. */
export interface PreparedAccount {
  address: CanonicalAddress;
  administrator: boolean;
  verifiers: Verifiers | null;
}

/** Which accounts and domains there are. */
export class Directory {
  readonly #options: DirectoryOptions;

  constructor(options: DirectoryOptions) {
    this.#options = options;
  }

  parse(text: string): CanonicalAddress | null {
    return canonicalAddress(text, this.#options.domain);
  }

  async find(address: CanonicalAddress | null): Promise<Account | null> {
    if (!address) return null;
    const [account] = await this.#options.database.query(byAddress, [address.address]);
    return account ?? null;
  }

  async recipient(text: string): Promise<Account> {
    const address = this.parse(text);
    if (!address) throw new PosternError("invalid", "That is not an email address");
    const account = await this.find(address);
    if (account) return account;
    if (this.#options.policy.openAccounts) return this.open(address);
    if (!(await this.#isLocal(address.domain))) throw new PosternError("not-allowed", "Relaying is not allowed");
    const postmaster = address.localPart === "postmaster" ? await this.#postmaster() : null;
    if (!postmaster) throw new PosternError("not-found", "No such user here");
    return postmaster;
  }

  async create(account: NewAccount): Promise<Account> {
    const prepared = await this.prepare(account);
    const created = await this.#options.database.transaction((transaction) => this.insert(transaction, prepared));
    if (!created) throw new PosternError("already-exists", `There is already an account ${prepared.address.address}.`);
    return created;
  }

  /** Makes an account without a password, or returns the one that somebody else has just made. */
  async open(address: CanonicalAddress): Promise<Account> {
    const prepared = { address, administrator: false, verifiers: null };
    const created = await this.#options.database.transaction((transaction) => this.insert(transaction, prepared));
    return created ?? (await this.find(address)) ?? this.open(address);
  }

  async prepare({ address, password, administrator = false }: NewAccount): Promise<PreparedAccount> {
    return {
      address: validAddress(address),
      administrator,
      verifiers: await makeVerifiers(password, this.#options.iterations),
    };
  }

  /** Null if the address is taken. */
  async insert(transaction: Transaction, prepared: PreparedAccount): Promise<Account | null> {
    const { orm } = transaction;
    const { address, administrator, verifiers } = prepared;
    const realm = await lockRealm(transaction, "share");
    const [row] = await orm
      .insert(accounts)
      .values({ address: address.address, administrator })
      .onConflictDoNothing()
      .returning(accountColumns);
    if (!row) return null;

    const account = toAccount(row);
    await orm.insert(domains).values({ name: address.domain }).onConflictDoNothing();
    if (verifiers) {
      const cramMd5 = realm.cramMd5 ? verifiers.cramMd5 : null;
      await orm.insert(passwords).values({ accountId: account.id, ...verifiers, cramMd5 });
    }
    await orm.delete(firstAccountTokens);
    await this.#options.store.provision(transaction, account.id);
    return account;
  }

  async #isLocal(domain: string): Promise<boolean> {
    if (domain === this.#options.domain) return true;
    return (await this.#options.database.orm.$count(domains, eq(domains.name, domain))) > 0;
  }

  /** RFC 5321 §4.5.1 wants postmaster accepted always, so the oldest account stands in until one is an administrator. */
  async #postmaster(): Promise<Account | null> {
    const [row] = await this.#options.database.orm
      .select(accountColumns)
      .from(accounts)
      .orderBy(desc(accounts.administrator), asc(accounts.id))
      .limit(1);
    return row ? toAccount(row) : null;
  }
}
