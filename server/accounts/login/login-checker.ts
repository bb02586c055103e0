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
  /**
   * Returns the index of the candidate that the proof matches, or -1. All candidates share one salt and iteration
   * count.
   */
  match(candidates: readonly Verifiers[]): number | Promise<number>;
  /**
   * Set if the server must also prove that it knows the password (SCRAM), which it cannot for a sandbox account without
   * one.
   */
  mutual?: boolean;
  /** Set only if the client sent the password itself. */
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
  /** The name that failures are counted under. It is the same for every spelling of an address. */
  name: string;
  counters: Counters;
  origin: Origin;
  /** Whether the client wrote something like user@example.org, which is unlikely to be a password. */
  isFullAddress: boolean;
  /** Whether the name was assumed to be an account's current address, skipping the look-up of former addresses. */
  isAssumed: boolean;
}

/** Why a password is checked. `confirm` is for a signed-in user who types it again to change a setting. */
type Purpose = { kind: "mail" } | { kind: "web"; code: string | undefined } | { kind: "confirm" };
type Refusal = { kind: "refused"; reason: FailureReason; appPassword?: string };
type LoginVerdict = SignInResult | Refusal;

interface Judgement {
  verdict: LoginVerdict;
  account: Account | undefined;
  limitState: LimitState;
  /** The lock-outs that this attempt has started. */
  locks: LimitScope[];
}

const NO_LIMITS: LimitState = { failures: 0, locked: false, mayTry: true };

const refused = (reason: FailureReason): Refusal => ({ kind: "refused", reason });

/** Returns the error message for the client. Only a client with the right password is told the specific reason. */
function messageFor({ reason }: Refusal): string {
  if (reason === "disabled") return "This account is disabled.";
  return reason === "wrong-code" ? "That code is wrong, or has been used." : "Wrong email or password.";
}

/** Checks every password and code, whatever the protocol and mechanism, so that one set of limits applies to all. */
export class LoginChecker {
  readonly #options: LoginCheckerOptions;
  readonly #limits: LoginLimits;
  readonly #recent: RecentLogins;
  readonly #failed: FailedLogins;
  readonly #checker = new PasswordChecker();
  readonly #mutex = new KeyedMutex();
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

  /** Returns the verifiers whose salt is sent to a SCRAM client. A name without a password gets made-up ones. */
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

  /** Checks the password of a user who is already signed in. Returns null if it is wrong. */
  async confirm(address: string, origin: Origin, password: string): Promise<Login | null> {
    const claim = await this.#claim(address, origin);
    const verdict = await this.#attempt(claim, this.passwordProof(password), { kind: "confirm" });
    return verdict.kind === "done" ? verdict.login : null;
  }

  async #attempt(claim: Claim, proof: Proof, purpose: Purpose): Promise<LoginVerdict> {
    const { policy, clock } = this.#options;
    const { keys } = claim.counters;
    const judge = (): Promise<Judgement | "stale"> => this.#judge(claim, proof, purpose);
    // Attempts are serialised by network and by name, so each sees the earlier failures. Guessing in parallel gains at
    // most one try per node.
    const judgement = await (policy.limitLogins
      ? this.#mutex.take(keys.network, () => this.#mutex.take(keys.name, judge))
      : judge());
    if (judgement === "stale") {
      this.#currentAddresses.delete(claim.name);
      return this.#attempt(await this.#claim(claim.name, claim.origin), proof, purpose);
    }
    const { verdict, limitState } = judgement;
    if (verdict.kind !== "refused") return verdict;

    // A failure is stored only for an account that exists. The write overlaps the delay, so that timing does not reveal
    // which names exist.
    const delay = policy.limitLogins ? clock.sleep(delayAfter(limitState.failures)) : undefined;
    await Promise.all([delay, this.#report(claim, proof, verdict, judgement)]);
    if (limitState.locked) throw new PosternError("locked-out", "Too many failed logins. Try again in 15 minutes.");
    return verdict;
  }

  async #judge(claim: Claim, proof: Proof, purpose: Purpose): Promise<Judgement | "stale"> {
    const { counters } = claim;
    const { limitLogins } = this.#options.policy;
    const credentials = await this.#read(claim);
    // The account has been renamed or deleted since it last logged in.
    if (claim.isAssumed && !credentials.holder) return "stale";
    const limitState = limitLogins ? this.#limits.stateOf(counters, credentials.history) : NO_LIMITS;
    const verdict = limitState.mayTry ? await this.#identify(claim, credentials, proof, purpose) : refused("locked");
    const judgement = { verdict, account: credentials.holder?.account, limitState, locks: [] };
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
      // Somebody may create this account with a password at the same moment, so read the credentials again.
      if (!(await directory.open(claim.address))) return refused("no-account");
      const opened = await this.#read(claim);
      // A team's address has an account, but nobody can log in to it.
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
