import type { Database } from "../../db/database.ts";
import { PosternError } from "../errors.ts";
import type { CanonicalAddress } from "./address.ts";
import type { Account, AccountPolicy, Origin } from "./api.ts";
import type { Clock } from "./clock.ts";
import { addCramVerifier, type Credentials, readCredentials } from "./credentials.ts";
import type { Directory } from "./directory.ts";
import { type Counters, countersFor, delayAfter, LoginLimits, type Standing } from "./login-limits.ts";
import { lockRealm } from "./realm.ts";
import { Turns } from "./turns.ts";
import { madeUpVerifiers, PasswordChecker, type Verifiers } from "./verifiers.ts";

/** What a client offers to show that it knows the password. */
export interface Proof {
  matches(verifiers: Verifiers): boolean | Promise<boolean>;
  /** The server has to prove in turn that it knows the password, which it cannot for an open account. */
  mutual?: boolean;
  /** Only where the client sent the password itself. */
  password?: string;
}

export interface GateOptions {
  database: Database;
  directory: Directory;
  policy: AccountPolicy;
  clock: Clock;
  iterations: number;
  cramMd5: boolean;
}

interface Claim {
  address: CanonicalAddress | null;
  /** The same for every spelling of an address. */
  name: string;
  counters: Counters;
}

/** Every login passes through `admit`, whatever its protocol and mechanism. */
export class Gate {
  readonly #options: GateOptions;
  readonly #limits: LoginLimits;
  readonly #checker = new PasswordChecker();
  readonly #turns = new Turns();
  #saltKey: Buffer | undefined;

  constructor(options: GateOptions) {
    this.#options = options;
    this.#limits = new LoginLimits(options.database, options.clock);
  }

  passwordProof(password: string): Proof {
    return { password, matches: (verifiers) => this.#checker.matches(password, verifiers) };
  }

  /** The verifiers whose salt a SCRAM client is shown. */
  async verifiers(username: string, origin: Origin): Promise<Verifiers> {
    const claim = this.#claim(username, origin);
    return this.#verifiersOf(claim, await this.#read(claim));
  }

  async admit(username: string, origin: Origin, proof: Proof): Promise<Account> {
    const claim = this.#claim(username, origin);
    if (!this.#options.policy.limitLogins) {
      const account = await this.#identify(claim, await this.#read(claim), proof);
      if (!account) throw wrongCredentials();
      return account;
    }

    // Each attempt sees the failures of those before it, so guessing in parallel gains at most one try for each node.
    const { keys } = claim.counters;
    const { account, standing } = await this.#turns.take(keys.network, () =>
      this.#turns.take(keys.name, () => this.#judge(claim, proof)),
    );
    if (account) return account;
    await this.#options.clock.sleep(delayAfter(standing.failures));
    if (standing.locked) throw new PosternError("locked-out", "Too many failed logins. Try again in 15 minutes.");
    throw wrongCredentials();
  }

  async #judge(claim: Claim, proof: Proof): Promise<{ account: Account | null; standing: Standing }> {
    const credentials = await this.#read(claim);
    const standing = this.#limits.standing(claim.counters, credentials.history);
    if (!standing.mayTry) return { account: null, standing };
    const account = await this.#identify(claim, credentials, proof);
    if (account) await this.#limits.recordSuccess(account.id, claim.counters, credentials.history);
    else await this.#limits.recordFailure(claim.counters);
    return { account, standing };
  }

  async #identify(claim: Claim, credentials: Credentials, proof: Proof): Promise<Account | null> {
    const { database, directory, policy, cramMd5 } = this.#options;
    const { account, verifiers } = credentials;
    if (policy.openAccounts && claim.address && !verifiers && !proof.mutual) {
      if (account) return account;
      // Somebody may make this account with a password at the same moment, so look again.
      await directory.open(claim.address);
      return this.#identify(claim, await this.#read(claim), proof);
    }

    const matches = await proof.matches(await this.#verifiersOf(claim, credentials));
    if (!matches || !account || !verifiers) return null;
    if (cramMd5 && !verifiers.cramMd5 && proof.password !== undefined) {
      await addCramVerifier(database, account, verifiers, proof.password);
    }
    return account;
  }

  #claim(username: string, origin: Origin): Claim {
    const address = this.#options.directory.parse(username.trim());
    const name = address?.address ?? username;
    return { address, name, counters: countersFor(name, origin.address) };
  }

  #read({ address, counters }: Claim): Promise<Credentials> {
    return readCredentials(this.#options.database, address?.address ?? null, counters, this.#options.clock.now());
  }

  async #verifiersOf({ name }: Claim, { verifiers }: Credentials): Promise<Verifiers> {
    const { database, iterations } = this.#options;
    this.#saltKey ??= (await database.transaction((transaction) => lockRealm(transaction, "share"))).saltKey;
    return verifiers ?? madeUpVerifiers(name, this.#saltKey, iterations);
  }
}

function wrongCredentials(): PosternError {
  return new PosternError("unauthenticated", "Wrong email or password.");
}
