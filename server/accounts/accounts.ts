import type { Database } from "../../db/database.ts";
import { reportingOutage, reportingOutages } from "../../db/outage.ts";
import { canonicalDomain } from "../address/canonical.ts";
import { type Clock, systemClock } from "../async/clock.ts";
import { PosternError } from "../base/errors.ts";
import type { Logger } from "../logging/logger.ts";
import type { Store } from "../store/api.ts";
import type { AccountId } from "../store/types.ts";
import { createAdministration } from "./administration/administration.ts";
import type { AddressListener } from "./administration/people/api.ts";
import type { AccountPolicy, Accounts } from "./api.ts";
import { createAuditLog } from "./audit/audit-log.ts";
import type { AccountsContext } from "./context.ts";
import { AccountDirectory } from "./directory.ts";
import { createFirstAccountLink } from "./first-account.ts";
import { createAuthenticator } from "./login/authenticator.ts";
import { LoginChecker } from "./login/login-checker.ts";
import { ITERATIONS } from "./login/verifiers.ts";
import { createLoginWatches } from "./login/watch.ts";
import { createPasswordRules, createSitePolicy } from "./policy/policy.ts";
import { createRouting } from "./routing/routing.ts";
import { createSecurity } from "./security/security.ts";
import { createSessionWatches, createWebSessions } from "./sessions/web-sessions.ts";
import { LoginLog } from "./sign-ins/login-log.ts";
import { createSignIns } from "./sign-ins/sign-ins.ts";
import { configureSite } from "./site-settings.ts";
import type { WithdrawTeamMail } from "./teams/api.ts";
import { createMemberships } from "./teams/memberships.ts";

const standardPolicy: AccountPolicy = { sandbox: false, openAccounts: false, limitLogins: true, cramMd5: false };

export interface AccountsOptions {
  database: Database;
  store: Pick<Store, "provision" | "account" | "writeNew" | "forgetGuest">;
  /** The first mail domain. */
  domain: string;
  /** The server's own name, at which postmaster and abuse take mail. */
  hostname?: string;
  policy?: AccountPolicy;
  /** Whether CRAM-MD5 is on. Defaults to `policy.cramMd5`. */
  cramMd5?: boolean;
  /** Whether mail can be forwarded to other servers. If not, no outside target can be set or is resolved. */
  forwardsOutside?: boolean;
  /** Where failed logins and lock-outs are written. */
  log?: Logger;
  /**
   * Withdraws the mail that a departing member has scheduled as a team. Without this callback, that mail stays in the
   * team's Sent until it is due.
   */
  withdrawTeamMail?: WithdrawTeamMail;
  /** Without it, rules that name a renamed account's old address stay as they are. */
  onAddressChange?: AddressListener;
  clock?: Clock;
  /** The PBKDF2 iteration count for new passwords. */
  iterations?: number;
}

export function createAccounts(options: AccountsOptions): Accounts {
  const { database, store, policy = standardPolicy, clock = systemClock, iterations = ITERATIONS } = options;
  const cramMd5 = options.cramMd5 ?? policy.cramMd5;
  const domain = canonicalDomain(options.domain);
  if (domain === null) throw new PosternError("invalid", `"${options.domain}" is not a domain name.`);

  const directory = new AccountDirectory({ database, store, domain, policy, iterations });
  const loginLog = new LoginLog(options.log);
  const loginOptions = { loginLog, database, directory, domain, policy, clock, iterations, cramMd5 };
  const loginChecker = new LoginChecker(loginOptions);
  const authenticator = createAuthenticator(loginChecker, loginOptions);
  const logins = createLoginWatches(database, clock);
  const webSessions = createSessionWatches(database, clock);
  const context: AccountsContext = {
    ...loginOptions,
    store,
    hostname: canonicalDomain(options.hostname ?? domain) ?? domain,
    forwardsOutside: options.forwardsOutside ?? true,
    withdrawTeamMail: options.withdrawTeamMail,
    onAddressChange: options.onAddressChange,
    async checkSessions(account: AccountId): Promise<void> {
      await Promise.all([logins.check(account), webSessions.check(account)]);
    },
  };
  return {
    ...authenticator,
    ...createRouting(context),
    administration: createAdministration(context),
    teams: reportingOutages(createMemberships(context)),
    audit: createAuditLog(database),
    security: createSecurity(context, loginChecker),
    signIns: createSignIns(context),
    loginCounts: loginLog.counts,
    sitePolicy: createSitePolicy(context),
    passwords: createPasswordRules(context),
    sessions: createWebSessions(database, clock, webSessions),
    firstAccount: createFirstAccountLink(database, directory, clock),
    async start(): Promise<void> {
      await reportingOutage(configureSite(database, { domain, sandbox: policy.sandbox, cramMd5 }));
      await reportingOutage(authenticator.start());
    },
    create: (account) => reportingOutage(directory.create(account)),
    find: (address) => reportingOutage(directory.find(directory.parse(address.trim()))),
    isEnabled: (id) => reportingOutage(directory.isEnabled(id)),
    signIn: ({ username, password, code }, origin) =>
      reportingOutage(loginChecker.signIn(username, origin, loginChecker.passwordProof(password), code)),
    watch: (login, onEnd) => logins.add(login, onEnd),
  };
}
