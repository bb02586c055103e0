import { and, eq } from "drizzle-orm";
import type { Database } from "../../db/database.ts";
import type { Transaction } from "../../db/driver/transaction.ts";
import { accounts, aliases, domains, firstAccountTokens, passwords } from "../../db/schema/accounts.ts";
import { statement } from "../../db/statement.ts";
import { CATCH_ALL, type CanonicalAddress, canonicalAddress, validAddress } from "../address/canonical.ts";
import { PosternError } from "../base/errors.ts";
import type { Store } from "../store/api.ts";
import type { AccountId } from "../store/types.ts";
import type { Account, AccountPolicy, NewAccount } from "./api.ts";
import { recordAudit } from "./audit/record.ts";
import { validLabel } from "./label.ts";
import { makeVerifiers, type Verifiers } from "./login/verifiers.ts";
import { lockSiteSettings } from "./site-settings.ts";

const byAddress = statement<Account>("SELECT id, address, administrator FROM accounts WHERE address = $1");

const byFormerAddress = statement<{ address: string }>(`
  SELECT a.address FROM alias_accounts m JOIN accounts a ON a.id = m.account_id WHERE m.alias = $1 AND m.former`);

/** Whether the local part $1 is in use at the domain of which $2 is an alias. */
const atMainDomain = statement(`
  SELECT FROM domains WHERE name = $2 AND (
    EXISTS (SELECT FROM accounts WHERE address = $1 || '@' || alias_of)
    OR EXISTS (SELECT FROM aliases WHERE address = $1 || '@' || alias_of))`);

export const accountColumns = { id: accounts.id, address: accounts.address, administrator: accounts.administrator };

export function toAccount({ id, address, administrator }: Omit<Account, "id"> & { id: number }): Account {
  return { id: id as AccountId, address, administrator };
}

export interface AccountDirectoryOptions {
  database: Database;
  store: Pick<Store, "provision">;
  /** The first domain, in its canonical spelling. */
  domain: string;
  policy: AccountPolicy;
  iterations: number;
}

/**
 * A new account that is already validated and has its password hashed, so that the transaction which inserts it is
 * short.
 */
export interface PreparedAccount {
  address: CanonicalAddress;
  administrator: boolean;
  displayName: string;
  verifiers: Verifiers | null;
}

export function validAccountAddress(written: string): CanonicalAddress {
  const address = validAddress(written);
  if (address.localPart === CATCH_ALL) throw new PosternError("invalid", `${CATCH_ALL}@ is kept for the catch-all.`);
  return address;
}

export function prepareWithoutPassword(account: Omit<NewAccount, "password">): PreparedAccount {
  return {
    address: validAccountAddress(account.address),
    administrator: account.administrator ?? false,
    displayName: validLabel(account.displayName ?? "", "A display name"),
    verifiers: null,
  };
}

export function addressTaken(address: string): PosternError {
  return new PosternError("already-exists", `There is already an account or alias ${address}.`);
}

/** Looks up and creates accounts, and tells which domains are local. */
export class AccountDirectory {
  readonly #options: AccountDirectoryOptions;

  constructor(options: AccountDirectoryOptions) {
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

  /** The address that a user name stands for. A renamed account still logs in under its former addresses. */
  async addressOfUserName(name: string): Promise<CanonicalAddress | null> {
    const address = this.parse(name);
    const [renamed] = address ? await this.#options.database.query(byFormerAddress, [address.address]) : [];
    return renamed ? this.parse(renamed.address) : address;
  }

  async isEnabled(id: AccountId): Promise<boolean> {
    return (
      (await this.#options.database.orm.$count(accounts, and(eq(accounts.id, id), eq(accounts.disabled, false)))) > 0
    );
  }

  async isLocal(domain: string, { orm }: Database | Transaction = this.#options.database): Promise<boolean> {
    return domain === this.#options.domain || (await orm.$count(domains, eq(domains.name, domain))) > 0;
  }

  async create(account: NewAccount): Promise<Account> {
    const prepared = await this.prepare(account);
    const created = await this.#options.database.transaction((transaction) => this.insert(transaction, prepared));
    if (!created) throw addressTaken(prepared.address.address);
    return created;
  }

  /**
   * Creates a sandbox account without a password, or returns the one that was created concurrently. Returns null if the
   * address is an alias.
   */
  async open(address: CanonicalAddress): Promise<Account | null> {
    const prepared = { address, administrator: false, displayName: "", verifiers: null };
    const created = await this.#options.database.transaction((transaction) => this.insert(transaction, prepared));
    return created ?? this.find(address);
  }

  async prepare(account: NewAccount): Promise<PreparedAccount> {
    const prepared = prepareWithoutPassword(account);
    return { ...prepared, verifiers: await makeVerifiers(account.password, this.#options.iterations) };
  }

  /** Inserts the account with its domain and mailboxes. Returns null if the address is taken. */
  async insert(transaction: Transaction, prepared: PreparedAccount): Promise<Account | null> {
    const { orm } = transaction;
    const { address, administrator, displayName, verifiers } = prepared;
    const site = await lockSiteSettings(transaction, "share");
    if ((await orm.$count(aliases, eq(aliases.address, address.address))) > 0) return null;
    if ((await transaction.query(atMainDomain, [address.localPart, address.domain])).length > 0) return null;
    const [row] = await orm
      .insert(accounts)
      .values({ address: address.address, administrator, displayName })
      .onConflictDoNothing()
      .returning(accountColumns);
    if (!row) return null;

    const account = toAccount(row);
    const newDomains = await orm.insert(domains).values({ name: address.domain }).onConflictDoNothing().returning();
    // Accounts that the sandbox creates on first use are left out of the audit log.
    if (verifiers || !this.#options.policy.openAccounts) {
      for (const { name } of newDomains) await recordAudit(transaction, { action: "domain.add", target: name });
      await recordAudit(transaction, { action: "user.add", target: account.address, details: { administrator } });
    }
    if (verifiers) {
      const cramMd5 = site.cramMd5 ? verifiers.cramMd5 : null;
      await orm.insert(passwords).values({ accountId: account.id, ...verifiers, cramMd5 });
    }
    await orm.delete(firstAccountTokens);
    await this.#options.store.provision(transaction, account.id);
    return account;
  }
}
