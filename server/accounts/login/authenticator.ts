import { domainToASCII } from "node:url";
import { reportingOutage } from "../../../db/outage.ts";
import { PosternError } from "../../base/errors.ts";
import type { Authenticator, Origin, SaslExchange } from "../api.ts";
import { cramMd5 } from "../sasl/cram-md5.ts";
import { login } from "../sasl/login.ts";
import { type Mechanism, type SaslContext, startExchange } from "../sasl/mechanism.ts";
import { plain } from "../sasl/plain.ts";
import { scram } from "../sasl/scram.ts";
import { xoauth2 } from "../sasl/xoauth2.ts";
import { everyPasswordHasCram } from "../site-settings.ts";
import { newToken } from "../token.ts";
import type { LoginChecker, LoginCheckerOptions } from "./login-checker.ts";

const MECHANISMS = new Map<string, Mechanism>([
  ["SCRAM-SHA-256", scram("sha256")],
  ["SCRAM-SHA-1", scram("sha1")],
  ["CRAM-MD5", cramMd5],
  ["PLAIN", plain],
  ["LOGIN", login],
  ["XOAUTH2", xoauth2],
]);

const CRAM_CHECK_INTERVAL = 10_000;

interface StartableAuthenticator extends Omit<Authenticator, "watch"> {
  /**
   * Call this after the CRAM-MD5 setting is saved in the site settings. From then on, every new password gets a
   * CRAM-MD5 verifier.
   */
  start(): Promise<void>;
}

export function createAuthenticator(
  loginChecker: LoginChecker,
  options: LoginCheckerOptions & { domain: string },
): StartableAuthenticator {
  const { database, directory, policy, clock } = options;
  let cramWorksForAll = false;

  /**
   * Polls until every password has a CRAM-MD5 verifier. Older passwords gain one when their owners log in, on any node.
   */
  async function start(): Promise<void> {
    if (!options.cramMd5) return;
    cramWorksForAll = await everyPasswordHasCram(database);
    if (cramWorksForAll) return;
    const stop = clock.every(CRAM_CHECK_INTERVAL, async () => {
      cramWorksForAll ||= await everyPasswordHasCram(database).catch(() => false);
      if (cramWorksForAll) stop();
    });
  }

  function isEnabled(name: string): boolean {
    if (name === "CRAM-MD5") return options.cramMd5;
    return name !== "XOAUTH2" || policy.sandbox;
  }

  /**
   * Whether a mechanism may be advertised. Clients pick the strongest one and rarely fall back, so it must work for
   * every account.
   */
  function worksForAll(name: string): boolean {
    if (name === "CRAM-MD5") return cramWorksForAll;
    return !(name.startsWith("SCRAM-") && policy.openAccounts);
  }

  function contextFor(origin: Origin): SaslContext {
    return {
      hostname: domainToASCII(options.domain),
      nonce: newToken,
      verifiers: (username) => reportingOutage(loginChecker.verifiers(username, origin)),
      passwordProof: (password) => loginChecker.passwordProof(password),
      async admit(username, proof, actAs) {
        const account = await reportingOutage(loginChecker.admit(username, origin, proof));
        if (actAs && actAs !== username && directory.parse(actAs)?.address !== account.address) {
          throw new PosternError("not-allowed", "An account cannot act as another.");
        }
        return account;
      },
    };
  }

  function startSasl(written: string, origin: Origin): SaslExchange | null {
    const name = written.toUpperCase();
    const mechanism = MECHANISMS.get(name);
    if (!mechanism || !isEnabled(name)) return null;
    return startExchange(mechanism, contextFor(origin));
  }

  return {
    start,
    startSasl,
    nameClient: (login, origin) => reportingOutage(loginChecker.nameClient(login, origin)),
    mechanisms: () => [...MECHANISMS.keys()].filter((name) => isEnabled(name) && worksForAll(name)),
    logIn: (username, password, origin) =>
      reportingOutage(loginChecker.admit(username, origin, loginChecker.passwordProof(password))),
  };
}
