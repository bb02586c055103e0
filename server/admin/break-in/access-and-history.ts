import { statement } from "../../../db/statement.ts";
import type { AuditEntry, AuditLog } from "../../accounts/audit/api.ts";
import { holdQueuedMail, IS_SENT_BY_ACCOUNT } from "../../accounts/queued-mail.ts";
import { DAY } from "../../async/time.ts";
import { counted } from "../../format/counts.ts";
import { liftAccountHold } from "../../outbound/holds/account-hold.ts";
import { countAccessKeys } from "../../store/mailboxes/access-keys.ts";
import { endRecord, listRecords } from "../../transfer/import/records.ts";
import { type AccountUnderReview, type BreakInCheck, finding } from "./check.ts";

// The ways into an account, the work that is running in it, and the record of what was done with it.

/** How far back sign-ins and changes are listed, and how many lines of each kind. */
const HISTORY = { time: 30 * DAY, signIns: 20, changes: 200, mailboxes: 10 };

const FORMER_ADDRESSES = statement<{ address: string }>(
  "SELECT alias AS address FROM alias_accounts WHERE account_id = $1 AND former",
);

const QUEUED = statement<{ messages: number; scheduled: number; first: Date | null }>(`
  SELECT count(*)::int AS messages, count(*) FILTER (WHERE held)::int AS scheduled,
    min(send_at) FILTER (WHERE NOT held) AS first
  FROM outbound_messages AS message
  WHERE account_id = $1 AND id IN (SELECT id FROM outbound_deliveries WHERE account_id = $1) AND ${IS_SENT_BY_ACCOUNT}`);

/**
 * Lists app passwords, TOTP, web sessions and signed URLs. It needs no `switchOff`, because `endLogins` revokes them
 * all.
 */
export const CREDENTIALS: BreakInCheck = {
  async find(reviewed) {
    const { database, accounts, user } = reviewed;
    const { totp, appPasswords } = await accounts.security.status(user.id);
    const found = appPasswords.map(({ name, createdAt }) =>
      finding("ended", { kind: "app-password", title: `App password “${name}”`, madeAt: createdAt }),
    );
    if (totp) {
      const enabling = (await changesBy(reviewed)).find(({ action }) => action === "two-step.enable");
      const title = "Two-step sign-in and its recovery codes";
      found.push(finding("ended", { kind: "two-step", title, madeAt: enabling?.at ?? null }));
    }
    for (const { address, userAgent, createdAt } of await accounts.sessions.list(user.id)) {
      const title = `Browser session from ${address || "an unknown address"}`;
      found.push(finding("ended", { kind: "session", title, detail: userAgent, madeAt: createdAt }));
    }
    const keys = await countAccessKeys(database, user.id);
    return keys > 0 ? [...found, finding("ended", { kind: "signed-urls", title: "Signed IMAP URLs" })] : found;
  },
};

export async function holdMail({ database, store, user }: AccountUnderReview): Promise<void> {
  await holdQueuedMail(database, user.id, "break-in");
  // The thief is out, so the owner's new mail need not wait. The write also updates the Sent copies that are open.
  await store.account(user.id).write((_writer, transaction) => liftAccountHold(transaction, user.id));
}

export const IMPORTS: BreakInCheck = {
  async find({ database, user }) {
    return (await listRecords(database, user.id))
      .filter(({ state, startedAt }) => state === "running" || startedAt > Date.now() - HISTORY.time)
      .map(({ state, source, added, startedAt }) =>
        finding(state === "running" ? "ended" : "unchanged", {
          kind: "import",
          title: `Import from ${source}`,
          detail: `It has added ${counted(added, "message")}.`,
          madeAt: new Date(startedAt),
        }),
      );
  },
  async switchOff({ database, user }) {
    for (const { id } of await listRecords(database, user.id))
      await endRecord(database, { account: user.id, id }, "cancelled");
  },
};

const queuedMail: BreakInCheck = {
  async find({ database, user }) {
    const [queued] = await database.query(QUEUED, [user.id]);
    if (!queued?.messages) return [];
    const title = `${counted(queued.messages, "message")} in the queue`;
    const detail = queued.scheduled > 0 ? `Scheduled for later: ${queued.scheduled}.` : "";
    return [finding("unchanged", { kind: "queued-mail", title, detail, madeAt: queued.first })];
  },
};

const deletedMail: BreakInCheck = {
  async find({ store, user }) {
    const { total, mailboxes, messages } = await store.recovery(user.id).list({}, { offset: 0, limit: 1 });
    if (total === 0 && mailboxes.length === 0) return [];
    const title = `${counted(total, "deleted message")} that can be brought back`;
    const places = mailboxes
      .slice(0, HISTORY.mailboxes)
      .map(({ name, wasDeleted, messages }) => `${name}${wasDeleted ? " (deleted)" : ""}: ${messages}`);
    const detail = [...places, ...(mailboxes.length > places.length ? ["…"] : [])].join(", ");
    const madeAt = messages[0] ? new Date(messages[0].expungedAt) : null;
    return [finding("unchanged", { kind: "deleted-mail", title, detail, madeAt })];
  },
};

const profile: BreakInCheck = {
  async find({ user: { displayName } }) {
    return displayName === ""
      ? []
      : [finding("unchanged", { kind: "display-name", title: `Display name “${displayName}”` })];
  },
};

/**
 * Lists the other accounts whose mail this one can read, such as teams and handed-over accounts, and its own delegates.
 * The thief cannot have granted these, so they are only listed.
 */
const access: BreakInCheck = {
  async find({ store, user }) {
    const mail = store.account(user.id);
    const detail = "The thief could use this too. Check that mail, and whom it is shared with.";
    return [
      ...(await mail.sharers()).map(({ address }) =>
        finding("unchanged", { kind: "access", title: `Access to mail of ${address}`, detail }),
      ),
      ...(await mail.delegates()).map(({ address }) =>
        finding("unchanged", { kind: "access", title: `An administrator gave ${address} access to all this mail` }),
      ),
    ];
  },
};

const history: BreakInCheck = {
  async find(reviewed) {
    const since = Date.now() - HISTORY.time;
    const logins = (await reviewed.accounts.security.recentLogins(reviewed.user.id)).filter(
      ({ at }) => at.getTime() > since,
    );
    const changes = await changesBy(reviewed, new Date(since));
    const cut = `Only the latest ${HISTORY.changes} changes are listed. The audit log has the rest.`;
    return [
      ...changes.map(({ action, target, details, actor, at }) => {
        const facts = Object.entries({ "done from": actor.ip, ...details }).filter(([, value]) => String(value) !== "");
        const detail = facts.map(([name, value]) => `${name}: ${value}`).join("; ");
        return finding("unchanged", { kind: "activity", title: `${action} ${target}`, detail, madeAt: at });
      }),
      ...(changes.length === HISTORY.changes ? [finding("unchanged", { kind: "activity", title: cut })] : []),
      ...logins
        .slice(0, HISTORY.signIns)
        .map(({ protocol, address, at }) =>
          finding("unchanged", { kind: "sign-in", title: `Sign-in by ${protocol} from ${address}`, madeAt: at }),
        ),
    ];
  },
};

/**
 * What was done while signed in as the account, as a user or as an administrator. Newest first. The audit log names the
 * account by the address that it had at the time, so its former addresses are searched too.
 */
async function changesBy({ database, accounts, user }: AccountUnderReview, since?: Date): Promise<AuditEntry[]> {
  const former = await database.query(FORMER_ADDRESSES, [user.id]);
  const changes: AuditEntry[] = [];
  for (const { address } of [user, ...former]) changes.push(...(await changesUnder(accounts.audit, address, since)));
  return changes.sort((one, other) => other.id - one.id).slice(0, HISTORY.changes);
}

async function changesUnder(audit: AuditLog, address: string, since: Date | undefined): Promise<AuditEntry[]> {
  const changes: AuditEntry[] = [];
  for (let before: number | undefined; changes.length < HISTORY.changes; ) {
    // The filter also matches longer addresses that contain this one.
    const page = await audit.list({ actor: address, since, before }, HISTORY.changes);
    changes.push(...page.filter(({ actor }) => actor.name === address));
    if (page.length < HISTORY.changes) break;
    before = page.at(-1)?.id;
  }
  return changes;
}

export const RECORD_CHECKS: readonly BreakInCheck[] = [queuedMail, deletedMail, profile, access, history];
