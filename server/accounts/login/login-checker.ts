import { LRUCache } from "lru-cache";
import type { Database } from "../../../db/database.ts";
import type { CanonicalAddress } from "../../address/canonical.ts";
import type { Clock } from "../../async/clock.ts";
import { KeyedMutex } from "../../async/keyed-mutex.ts";
import { PosternError } from "../../base/errors.ts";
import type { Account, AccountPolicy, Login, Origin, SignInResult } from "../api.ts";
import type { AccountDirectory } from "../directory.ts";
import { spendCode } from "../security/codes.ts";
import type { FailureReason } from "../sign-ins/api.ts";
import { FailedLogins, isGuess } from "../sign-ins/failed-logins.ts";
import type { LoginLog } from "../sign-ins/login-log.ts";
import { lockSiteSettings } from "../site-settings.ts";
import { addCramVerifier, type Credentials, readCredentials } from "./credentials.ts";
import { type Counters, countersFor, delayAfter, type LimitScope, type LimitState, LoginLimits } from "./limits.ts";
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
  directory: AccountDirectory;
  policy: AccountPolicy;
  clock: Clock;
  iterations: number;
  cramMd5: boolean;
  loginLog: LoginLog;
}

interface Claim {
  address: CanonicalAddress | null;
  /** The same for every spelling of an address. */
  name: string;
  counters: Counters;
  origin: Origin;
  /** Whether the client wrote something like user@example.org, which is unlikely to be a password. */
  isFullAddress: boolean;
  /** Whether the name was taken for an account's current address, without asking if it is a former one. */
  isAssumed: boolean;
}

/** `confirm` is somebody who is signed in, and types the password again to change a setting. */
type Purpose = { kind: "mail" } | { kind: "web"; code: string | undefined } | { kind: "confirm" };
type Refusal = { kind: "refused"; reason: FailureReason; appPassword?: string };
type LoginVerdict = SignInResult | Refusal;

interface Judgement {
  verdict: LoginVerdict;
  account: Account | undefined;
  standing: LimitState;
  /** The lock-outs that this attempt has started. */
  locks: LimitScope[];
}

const NO_LIMITS: LimitState = { failures: 0, locked: false, mayTry: true };

const refused = (reason: FailureReason): Refusal => ({ kind: "refused", reason });

/** What the client is told. Only one that has the right password learns more than that it failed. */
function messageFor({ reason }: Refusal): string {
  if (reason === "disabled") return "This account is disabled.";
  return reason === "wrong-code" ? "That code is wrong, or has been used." : "Wrong email or password.";
}

/** Every password and code is judged here, whatever its protocol and mechanism, so that one set of limits holds. */
export class LoginChecker {
  readonly #options: LoginCheckerOptions;
  readonly #limits: LoginLimits;
  readonly #recent: RecentLogins;
  readonly #failed: FailedLogins;
  readonly #checker = new PasswordChecker();
  readonly #turns = new KeyedMutex();
  /** Addresses that have logged in lately. Assuming that they are still current spares a repeat login one query. */
  readonly #currentAddresses = new LRUCache<string, true>({ max: 20_000 });
  #saltKey: Buffer | undefined;

  constructor(options: LoginCheckerOptions) {
    this.#options = options;
    this.#limits = new LoginLimits(options.database, options.clock);
    this.#recent = new RecentLogins(options.database, options.clock);
    this.#failed = new FailedLogins(options.database, options.clock);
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
    const verdict = await this.#attempt(await this.#claim(username, origin, "may-assume"), proof, purpose);
    if (verdict.kind === "refused") throw new PosternError("unauthenticated", messageFor(verdict));
    if (verdict.kind === "done") {
      this.#currentAddresses.set(verdict.login.address, true);
      await this.#recent.record(verdict.login, origin);
    }
    return verdict;
  }

  nameClient(login: Login, origin: Origin): Promise<void> {
    return this.#recent.record(login, origin);
  }

  /** Null for a wrong password. */
  async confirm(address: string, origin: Origin, password: string): Promise<Login | null> {
    const claim = await this.#claim(address, origin);
    const verdict = await this.#attempt(claim, this.passwordProof(password), { kind: "confirm" });
    return verdict.kind === "done" ? verdict.login : null;
  }

  async #attempt(claim: Claim, proof: Proof, purpose: Purpose): Promise<LoginVerdict> {
    const { policy, clock } = this.#options;
    const { keys } = claim.counters;
    const judge = (): Promise<Judgement | "stale"> => this.#judge(claim, proof, purpose);
    // Each attempt sees the failures of those before it, so guessing in parallel gains at most one try for each node.
    const judgement = await (policy.limitLogins
      ? this.#turns.take(keys.network, () => this.#turns.take(keys.name, judge))
      : judge());
    if (judgement === "stale") {
      this.#currentAddresses.delete(claim.name);
      return this.#attempt(await this.#claim(claim.name, claim.origin), proof, purpose);
    }
    const { verdict, standing } = judgement;
    if (verdict.kind !== "refused") return verdict;

    // Only an account's failure is stored. That happens during the delay, so that timing does not show which names exist.
    const delay = policy.limitLogins ? clock.sleep(delayAfter(standing.failures)) : undefined;
    await Promise.all([delay, this.#report(claim, proof, verdict, judgement)]);
    if (standing.locked) throw new PosternError("locked-out", "Too many failed logins. Try again in 15 minutes.");
    return verdict;
  }

  async #judge(claim: Claim, proof: Proof, purpose: Purpose): Promise<Judgement | "stale"> {
    const { counters } = claim;
    const { limitLogins } = this.#options.policy;
    const credentials = await this.#read(claim);
    // The account has been renamed or deleted since it last logged in.
    if (claim.isAssumed && !credentials.holder) return "stale";
    const standing = limitLogins ? this.#limits.standing(counters, credentials.history) : NO_LIMITS;
    const verdict = standing.mayTry ? await this.#identify(claim, credentials, proof, purpose) : refused("locked");
    const judgement = { verdict, account: credentials.holder?.account, standing, locks: [] };
    if (!limitLogins) return judgement;
    if (verdict.kind === "refused" && isGuess(verdict.reason)) {
      return { ...judgement, locks: await this.#limits.recordFailure(counters) };
    }
    // A confirmation has passed no second factor, so it must not earn a network its own allowance of guesses.
    if (verdict.kind === "done" && purpose.kind !== "confirm") {
      await this.#limits.recordSuccess(verdict.login.id, counters, credentials.history);
    }
    return judgement;
  }

  async #report(claim: Claim, { password }: Proof, refusal: Refusal, { account, locks }: Judgement): Promise<void> {
    const { loginLog } = this.#options;
    const { name, origin, isFullAddress } = claim;
    const attempt = { name, password, user: account || isFullAddress ? name : undefined };
    const failure = { ...refusal, origin };
    loginLog.failed(failure, attempt);
    // Ten failures from one place fill both the name's counter and the pair's, which is one lock-out.
    for (const scope of locks)
      if (scope !== "pair" || !locks.includes("name")) loginLog.lockedOut(scope, origin, attempt);
    if (account) await this.#failed.record(account.id, failure);
  }

  async #identify(claim: Claim, credentials: Credentials, proof: Proof, purpose: Purpose): Promise<LoginVerdict> {
    const { holder, passwords, retired } = credentials;
    const { database, directory, cramMd5, clock } = this.#options;
    const isOpen = await this.#isOpenTo(proof, credentials);
    if (isOpen && !holder && claim.address) {
      // Somebody may make this account with a password at the same moment, so look again.
      if (!(await directory.open(claim.address))) return refused("no-account");
      const opened = await this.#read(claim);
      // The address of a team has an account, and still nobody to log in as.
      return opened.holder ? this.#identify(claim, opened, proof, purpose) : refused("no-account");
    }

    const madeUp = await this.#madeUp(claim);
    // The current passwords come first, in case an old one has been chosen again.
    const position = isOpen ? -1 : await proof.match(passwords.length > 0 ? [...passwords, ...retired] : [madeUp]);
    if (!holder) return refused("no-account");
    const matched = passwords[position];
    if (!matched && !isOpen) {
      const old = retired[position - passwords.length];
      return old ? { ...refused("old-password"), appPassword: old.appPasswordName } : refused("wrong-password");
    }
    const { account, epoch, totp } = holder;
    const appPassword = matched?.appPassword ?? null;
    if (appPassword !== null && purpose.kind !== "mail") return refused("wrong-password");
    if (appPassword === null && purpose.kind === "mail" && (totp || holder.appPasswordsOnly)) {
      return refused("app-password-needed");
    }
    if (holder.disabled) return refused("disabled");
    if (totp && purpose.kind === "web") {
      if (!purpose.code) return { kind: "code-needed" };
      if (!(await spendCode(database, account.id, purpose.code, clock.now()))) return refused("wrong-code");
    }
    if (cramMd5 && matched && !matched.cramMd5 && proof.password !== undefined) {
      await addCramVerifier(database, account, matched, proof.password);
    }
    const login = { ...account, epoch, appPassword };
    if (purpose.kind !== "mail") return { kind: "done", login };
    const connection = { address: claim.origin.address, token: holder.disconnection };
    return { kind: "done", login: { ...login, connection } };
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

  async #claim(username: string, origin: Origin, shortcut?: "may-assume"): Promise<Claim> {
    const { directory, policy } = this.#options;
    const written = (await policy.addressOfLogin?.(username)) ?? username.trim();
    const parsed = shortcut ? directory.parse(written) : null;
    const isAssumed = parsed !== null && this.#currentAddresses.has(parsed.address);
    const address = isAssumed ? parsed : await directory.addressOfUserName(written);
    const name = address?.address ?? username;
    const isFullAddress = address !== null && username.includes("@") && /\.\p{L}{2,}$/u.test(address.domain);
    return { address, name, origin, isFullAddress, isAssumed, counters: countersFor(name, origin.address) };
  }

  #read({ address, counters, origin }: Claim): Promise<Credentials> {
    const { database, clock } = this.#options;
    return readCredentials(database, address?.address ?? null, counters, origin.address, clock.now());
  }

  async #madeUp({ name }: Claim): Promise<Verifiers> {
    const { database, iterations } = this.#options;
    this.#saltKey ??= (await database.transaction((transaction) => lockSiteSettings(transaction, "share"))).saltKey;
    return madeUpVerifiers(name, this.#saltKey, iterations);
  }
}
