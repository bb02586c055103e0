import type { Database } from "../../../db/database.ts";
import type { CanonicalAddress } from "../../address/canonical.ts";
import type { Clock } from "../../async/clock.ts";
import { KeyedMutex } from "../../async/keyed-mutex.ts";
import { PosternError } from "../../base/errors.ts";
import type { AccountPolicy, Login, Origin, SignInResult } from "../api.ts";
import type { Directory } from "../directory.ts";
import { spendCode } from "../security/codes.ts";
import { lockSiteSettings } from "../site-settings.ts";
import { addCramVerifier, type Credentials, readCredentials } from "./credentials.ts";
import { type Counters, countersFor, delayAfter, type LimitState, LoginLimits } from "./limits.ts";
import { RecentLogins } from "./recent-logins.ts";
import { madeUpVerifiers, makeVerifiers, PasswordChecker, type Verifiers } from "./verifiers.ts";

/** What a client offers to show that it knows a password. */
export interface Proof {
  /** The position of the verifiers that it fits, or -1. They all have the same salt and count. */
  match(candidates: readonly Verifiers[]): number | Promise<number>;
  /** The server has to prove in turn that it knows the password, which it cannot for an open account. */
  mutual?: boolean;
  /** Only where the client sent the password itself. */
  password?: string;
}

export interface LoginCheckerOptions {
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

/** `confirm` is somebody who is signed in, and types the password again to change a setting. */
type Purpose = { kind: "mail" } | { kind: "web"; code: string | undefined } | { kind: "confirm" };
type Verdict = SignInResult | { kind: "refused"; reason: string };

const WRONG: Verdict = { kind: "refused", reason: "Wrong email or password." };

/** Every password and code is judged here, whatever its protocol and mechanism, so that one set of limits holds. */
export class LoginChecker {
  readonly #options: LoginCheckerOptions;
  readonly #limits: LoginLimits;
  readonly #recent: RecentLogins;
  readonly #checker = new PasswordChecker();
  readonly #turns = new KeyedMutex();
  #saltKey: Buffer | undefined;

  constructor(options: LoginCheckerOptions) {
    this.#options = options;
    this.#limits = new LoginLimits(options.database, options.clock);
    this.#recent = new RecentLogins(options.database, options.clock);
  }

  passwordProof(password: string): Proof {
    return { password, match: (candidates) => this.#checker.match(password, candidates) };
  }

  /** The verifiers whose salt a SCRAM client is shown. */
  async verifiers(username: string, origin: Origin): Promise<Verifiers> {
    const claim = await this.#claim(username, origin);
    const madeUp = await this.#madeUp(claim);
    return (await this.#read(claim)).passwords[0] ?? madeUp;
  }

  async admit(username: string, origin: Origin, proof: Proof): Promise<Login> {
    const result = await this.signIn(username, origin, proof, undefined);
    if (result.kind === "done") return result.login;
    throw new PosternError("unauthenticated", "This account also needs a code from its authenticator app.");
  }

  async signIn(username: string, origin: Origin, proof: Proof, code: string | undefined): Promise<SignInResult> {
    const purpose: Purpose = origin.protocol === "web" ? { kind: "web", code } : { kind: "mail" };
    const verdict = await this.#attempt(await this.#claim(username, origin), proof, purpose);
    if (verdict.kind === "refused") throw new PosternError("unauthenticated", verdict.reason);
    if (verdict.kind === "done") await this.#recent.record(verdict.login, origin);
    return verdict;
  }

  /** Null for a wrong password. */
  async confirm(address: string, origin: Origin, password: string): Promise<Login | null> {
    const claim = await this.#claim(address, origin);
    const verdict = await this.#attempt(claim, this.passwordProof(password), { kind: "confirm" });
    return verdict.kind === "done" ? verdict.login : null;
  }

  async #attempt(claim: Claim, proof: Proof, purpose: Purpose): Promise<Verdict> {
    if (!this.#options.policy.limitLogins) return this.#identify(claim, await this.#read(claim), proof, purpose);

    // Each attempt sees the failures of those before it, so guessing in parallel gains at most one try for each node.
    const { keys } = claim.counters;
    const { verdict, standing } = await this.#turns.take(keys.network, () =>
      this.#turns.take(keys.name, () => this.#judge(claim, proof, purpose)),
    );
    if (verdict.kind !== "refused") return verdict;
    await this.#options.clock.sleep(delayAfter(standing.failures));
    if (standing.locked) throw new PosternError("locked-out", "Too many failed logins. Try again in 15 minutes.");
    return verdict;
  }

  async #judge(claim: Claim, proof: Proof, purpose: Purpose): Promise<{ verdict: Verdict; standing: LimitState }> {
    const { counters } = claim;
    const credentials = await this.#read(claim);
    const standing = this.#limits.standing(counters, credentials.history);
    if (!standing.mayTry) return { verdict: WRONG, standing };
    const verdict = await this.#identify(claim, credentials, proof, purpose);
    if (verdict.kind === "refused") await this.#limits.recordFailure(counters);
    // A confirmation has passed no second factor, so it must not earn a network its own allowance of guesses.
    else if (verdict.kind === "done" && purpose.kind !== "confirm") {
      await this.#limits.recordSuccess(verdict.login.id, counters, credentials.history);
    }
    return { verdict, standing };
  }

  async #identify(claim: Claim, credentials: Credentials, proof: Proof, purpose: Purpose): Promise<Verdict> {
    const { holder, passwords } = credentials;
    const { database, directory, cramMd5, clock } = this.#options;
    const isOpen = await this.#isOpenTo(proof, credentials);
    if (isOpen && !holder && claim.address) {
      // Somebody may make this account with a password at the same moment, so look again.
      if (!(await directory.open(claim.address))) return WRONG;
      return this.#identify(claim, await this.#read(claim), proof, purpose);
    }

    const madeUp = await this.#madeUp(claim);
    const matched = isOpen ? undefined : passwords[await proof.match(passwords.length > 0 ? passwords : [madeUp])];
    if (!holder || !(matched || isOpen)) return WRONG;
    const { account, epoch, totp } = holder;
    const appPassword = matched?.appPassword ?? null;
    if (appPassword === null ? totp && purpose.kind === "mail" : purpose.kind !== "mail") return WRONG;
    if (holder.disabled) return { kind: "refused", reason: "This account is disabled." };
    if (totp && purpose.kind === "web") {
      if (!purpose.code) return { kind: "code-needed" };
      if (!(await spendCode(database, account.id, purpose.code, clock.now()))) {
        return { kind: "refused", reason: "That code is wrong, or has been used." };
      }
    }
    if (cramMd5 && matched && !matched.cramMd5 && proof.password !== undefined) {
      await addCramVerifier(database, account, matched, proof.password);
    }
    return { kind: "done", login: { ...account, epoch, appPassword } };
  }

  /** Whether the sandbox lets this client in without matching a stored password. */
  async #isOpenTo(proof: Proof, { holder, passwords }: Credentials): Promise<boolean> {
    const { policy, iterations } = this.#options;
    if (!policy.openAccounts || proof.mutual) return false;
    if (policy.auth === "disabled") return true;
    if (passwords.length > 0) return false;
    if (policy.auth !== "required") return true;
    if (!holder) return false;
    const { address } = holder.account;
    // A test types the address as it sent mail to it, and accounts do not keep that letter case.
    if (proof.password !== undefined) return proof.password.toLowerCase() === address;
    return (await proof.match([await makeVerifiers(address, iterations)])) === 0;
  }

  async #claim(username: string, origin: Origin): Promise<Claim> {
    const { directory, policy } = this.#options;
    const address = directory.parse((await policy.addressOfLogin?.(username)) ?? username.trim());
    const name = address?.address ?? username;
    return { address, name, counters: countersFor(name, origin.address) };
  }

  #read({ address, counters }: Claim): Promise<Credentials> {
    return readCredentials(this.#options.database, address?.address ?? null, counters, this.#options.clock.now());
  }

  async #madeUp({ name }: Claim): Promise<Verifiers> {
    const { database, iterations } = this.#options;
    this.#saltKey ??= (await database.transaction((transaction) => lockSiteSettings(transaction, "share"))).saltKey;
    return madeUpVerifiers(name, this.#saltKey, iterations);
  }
}
