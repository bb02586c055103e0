import { randomBytes } from "node:crypto";
import { setTimeout } from "node:timers/promises";
import { recordAudit } from "../../accounts/audit/record.ts";
import { forgetNetworks } from "../../accounts/sign-ins/lockouts.ts";
import { SECOND } from "../../async/time.ts";
import { isPosternError, PosternError } from "../../base/errors.ts";
import type { Decision } from "../../inbound/rules/review.ts";
import { CREDENTIALS, holdMail, IMPORTS, RECORD_CHECKS } from "./access-and-history.ts";
import type { BreakIns, Finding, FindingKind, RecordedFinding, Secured } from "./api.ts";
import { type AccountUnderReview, type BreakInCheck, type BreakInServices, finding } from "./check.ts";
import { readReports, recordFindings, setState } from "./reports.ts";
import { decide, SETTINGS_CHECKS } from "./settings.ts";

/**
 * How long to wait for the account's connections to close. One on another node notices within five seconds that its
 * login has ended.
 */
const CONNECTIONS_END_WITHIN = 6 * SECOND;

/** Nearly every account has these, so they are no reason for a warning after a plain reset. */
const HARMLESS: readonly FindingKind[] = ["activity", "sign-in", "display-name", "deleted-mail"];

export interface BreakInOptions extends BreakInServices {
  /** Resolves once no connection of the account can be left. */
  connectionsEnded?: () => Promise<unknown>;
}

export function createBreakIns({
  connectionsEnded = () => setTimeout(CONNECTIONS_END_WITHIN),
  ...parts
}: BreakInOptions): BreakIns {
  const underReview = async (address: string): Promise<AccountUnderReview> => ({
    ...parts,
    user: await parts.accounts.administration.users.get(address),
  });

  async function secure(address: string, { enable = false } = {}): Promise<Secured> {
    const reviewed = await underReview(address);
    const { database, accounts, user } = reviewed;
    const { users, invitations } = accounts.administration;
    const securedAt = new Date();

    const credentials = await CREDENTIALS.find(reviewed);
    await endLogins(reviewed);
    await holdMail(reviewed);
    await recordAudit(database, { action: "user.secure", target: user.id });
    await recordFindings(reviewed, securedAt, [
      finding("ended", { kind: "password", title: "The password" }),
      ...credentials,
    ]);
    await sweep(reviewed, securedAt, [...SETTINGS_CHECKS, IMPORTS], "everything");

    // Until its last connection has closed, a thief can share a mailbox or save a script again.
    await connectionsEnded();
    const later = await underReview(user.address);
    await sweep(later, securedAt, [...SETTINGS_CHECKS, IMPORTS], "changes");
    await holdMail(later);
    await sweep(later, securedAt, RECORD_CHECKS, "everything");

    const { disabled } = enable ? await users.update(user.address, { disabled: false }) : later.user;
    const invitation = disabled ? null : await invitations.issue(user.address);
    const report = (await readReports(later)).find((one) => one.securedAt.getTime() === securedAt.getTime());
    return { address: user.address, report: report ?? { securedAt, findings: [] }, invitation };
  }

  async function inspect(address: string): Promise<Finding[]> {
    const reviewed = await underReview(address);
    const found: Finding[] = [];
    for (const check of [...SETTINGS_CHECKS, IMPORTS, CREDENTIALS, ...RECORD_CHECKS])
      found.push(...(await check.find(reviewed)));
    return found;
  }

  return {
    secure,
    inspect,
    leftovers: async (address) => (await inspect(address)).filter(({ kind }) => !HARMLESS.includes(kind)),
    reports: async (address) => readReports(await underReview(address)),
    restore: async (address, numbers) => review(await underReview(address), numbers, "restore"),
    remove: async (address, numbers) => review(await underReview(address), numbers, "remove"),
  };
}

/**
 * Resets the password to a random one that nobody knows, and turns TOTP off. The reset also ends sessions, app
 * passwords, signed URLs and any open invitation.
 */
async function endLogins({ database, accounts, user }: AccountUnderReview): Promise<void> {
  const { users } = accounts.administration;
  await users.resetPassword(user.address, randomBytes(32).toString("base64url"));
  if ((await users.get(user.address)).totp) await users.resetTotp(user.address);
  await forgetNetworks(database, user.id);
}

/**
 * Runs the checks, and switches off what they find. Findings are recorded first, so that a crash in between loses none
 * of the owner's settings.
 */
async function sweep(
  reviewed: AccountUnderReview,
  securedAt: Date,
  checks: readonly BreakInCheck[],
  listed: "everything" | "changes",
): Promise<void> {
  const failures: unknown[] = [];
  for (const check of checks) {
    try {
      const found = await check.find(reviewed);
      const changes = found.filter(({ state }) => state !== "unchanged");
      await recordFindings(reviewed, securedAt, listed === "changes" ? changes : found);
      if (changes.length > 0) await check.switchOff?.(reviewed, changes);
    } catch (error) {
      // A failure to switch off one setting must not leave the others on.
      failures.push(error);
    }
  }
  if (failures.length > 0) throw failures[0];
}

async function review(
  reviewed: AccountUnderReview,
  numbers: readonly number[] | "rest",
  decision: Decision,
): Promise<RecordedFinding[]> {
  const reports = await readReports(reviewed);
  const all = reports.flatMap(({ findings }) => findings);
  const chosen =
    numbers === "rest"
      ? (reports[0]?.findings ?? []).filter(({ state }) => state === "off")
      : [...new Set(numbers)].map((number) => awaitingDecision(all, number, decision));
  const state = decision === "restore" ? "restored" : "removed";
  const problems: string[] = [];
  for (const { number, title, kind, saved } of chosen) {
    try {
      if (saved) await decide(reviewed, saved, decision);
    } catch (error) {
      if (!isPosternError(error) || error.code === "unavailable") throw error;
      problems.push(`Item ${number} (${title}) stays as it is. ${error.message}`);
      continue;
    }
    await setState(reviewed, number, state);
    await recordAudit(reviewed.database, {
      action: `review.${decision}`,
      target: reviewed.user.id,
      details: { number, kind },
    });
  }
  if (problems.length === 0) return chosen.map((one) => ({ ...one, state }));
  const others = problems.length < chosen.length ? " The others are done." : "";
  throw new PosternError("not-allowed", problems.join(" ") + others);
}

function awaitingDecision(findings: readonly RecordedFinding[], number: number, decision: Decision): RecordedFinding {
  const found = findings.find((one) => one.number === number);
  if (!found) throw new PosternError("not-found", `There is no item ${number} in this account's reports.`);
  const isInactiveScript = found.state === "unchanged" && found.kind === "script";
  if (found.state === "off" || (isInactiveScript && decision === "remove")) return found;
  throw new PosternError("not-allowed", `Item ${number} is not switched off and waiting for a decision.`);
}
