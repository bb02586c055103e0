import type { Database } from "../../db/database.ts";
import { PosternError } from "../errors.ts";
import type { Store } from "../store/api.ts";
import { canonicalDomain } from "./address.ts";
import type { AccountPolicy, Accounts } from "./api.ts";
import { createAuthenticator } from "./authenticator.ts";
import { type Clock, systemClock } from "./clock.ts";
import { Directory } from "./directory.ts";
import { createFirstAccountLink } from "./first-account.ts";
import { reportingOutage } from "./outage.ts";
import { configureRealm } from "./realm.ts";
import { createWebSessions } from "./sessions.ts";
import { ITERATIONS } from "./verifiers.ts";

const standardPolicy: AccountPolicy = { sandbox: false, openAccounts: false, limitLogins: true, cramMd5: false };

export interface AccountsOptions {
  database: Database;
  store: Pick<Store, "provision">;
  /** The first mail domain. */
  domain: string;
  policy?: AccountPolicy;
  /** By default, what the policy says. */
  cramMd5?: boolean;
  clock?: Clock;
  /** PBKDF2's count for new passwords. */
  iterations?: number;
}

export function createAccounts(options: AccountsOptions): Accounts {
  const { database, store, policy = standardPolicy, clock = systemClock, iterations = ITERATIONS } = options;
  const cramMd5 = options.cramMd5 ?? policy.cramMd5;
  const domain = canonicalDomain(options.domain);
  if (domain === null) throw new PosternError("invalid", `"${options.domain}" is not a domain name.`);

  const directory = new Directory({ database, store, domain, policy, iterations });
  const authenticator = createAuthenticator({ database, directory, domain, policy, clock, iterations, cramMd5 });
  return {
    ...authenticator,
    sessions: createWebSessions(database, clock),
    firstAccount: createFirstAccountLink(database, directory, clock),
    async start(): Promise<void> {
      await reportingOutage(configureRealm(database, { domain, sandbox: policy.sandbox, cramMd5 }));
      await reportingOutage(authenticator.start());
    },
    create: (account) => reportingOutage(directory.create(account)),
    find: (address) => reportingOutage(directory.find(directory.parse(address.trim()))),
    recipient: (address) => reportingOutage(directory.recipient(address)),
  };
}
