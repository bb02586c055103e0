import type { Database } from "../../db/database.ts";
import type { AccountPolicy } from "../accounts/api.ts";
import type { SandboxAuth } from "../settings/sandbox.ts";
import { Refusal } from "../smtp/replies.ts";
import { addressOfLogin } from "./logins.ts";

const FAILING = /^fail-([45][0-5]\d|timeout)(?:\+.*)?(?:@[^@]*)?$/i;

/** The enhanced codes that real servers send with these replies. */
const STATUSES: Record<string, string> = {
  421: "4.3.2",
  450: "4.2.0",
  451: "4.3.0",
  452: "4.2.2",
  550: "5.1.1",
  552: "5.2.2",
  553: "5.1.3",
  554: "5.7.1",
};

/** A test server takes mail for anyone and lets anyone in, except to an account that was given a password. */
export const sandboxPolicy: AccountPolicy = { sandbox: true, openAccounts: true, limitLogins: false, cramMd5: true };

/**
 * Returns `sandboxPolicy` with this database's login names. A login waits until the sandbox is `idle`. Otherwise a
 * client that reconnects during a reset would find its preset user missing, and get an account without a password.
 */
export function policyFor(database: Database, auth: SandboxAuth, idle: () => Promise<void>): AccountPolicy {
  return { ...sandboxPolicy, auth, addressOfLogin: (name) => idle().then(() => addressOfLogin(database, name)) };
}

/**
 * Returns the failure that RCPT TO simulates for `fail-550@`, `fail-timeout@` and the like, or null for other
 * addresses.
 */
export function forcedFailure(address: string): Refusal | "silence" | null {
  const wanted = FAILING.exec(address)?.[1]?.toLowerCase();
  if (wanted === undefined) return null;
  if (wanted === "timeout") return "silence";
  return new Refusal(Number(wanted), STATUSES[wanted] ?? `${wanted[0]}.0.0`, "This recipient fails on purpose");
}
