import { eq } from "drizzle-orm";
import { accounts as accountRows } from "../../../db/schema/accounts.ts";
import { senderRules } from "../../../db/schema/inbound.ts";
import { signatures } from "../../../db/schema/webmail.ts";
import { isPosternError } from "../../base/errors.ts";
import { counted } from "../../format/counts.ts";
import { ruleSource } from "../../inbound/rules/generate.ts";
import { type Decision, type ReviewedScript, RulesReview } from "../../inbound/rules/review.ts";
import { createSenderRules } from "../../sender-checks/rules/service.ts";
import { readShares } from "../../store/sharing/shares.ts";
import type { Saved } from "./api.ts";
import { type AccountUnderReview, type BreakInCheck, type Found, finding } from "./check.ts";

// The settings that go on working for a thief without the password. Each can be switched off, and put back as it was.

const role: BreakInCheck = {
  async find({ accounts, user }) {
    if (!user.administrator) return [];
    const everyone = await accounts.administration.users.list();
    const others = everyone.filter(({ id, administrator }) => administrator && id !== user.id);
    const advice = "An administrator can make accounts and aliases, and reset any password. Check what was done.";
    const parts = { kind: "administrator", title: "The administrator's role" } as const;
    const names =
      others.length > 0 ? ` The other administrators are ${others.map(({ address }) => address).join(", ")}.` : "";
    if (others.some(({ disabled }) => !disabled)) {
      return [finding("off", { ...parts, detail: advice + names, saved: { kind: "administrator" } })];
    }
    return [finding("unchanged", { ...parts, detail: `The last administrator keeps the role. ${advice}${names}` })];
  },
  switchOff: async ({ accounts, user }) =>
    void (await accounts.administration.users.update(user.address, { administrator: false })),
};

const forwarding: BreakInCheck = {
  async find({ database, user }) {
    const [row] = await database.orm.select().from(accountRows).where(eq(accountRows.id, user.id));
    if (!row || row.forwardTo.length === 0) return [];
    const { forwardTo: targets, keepCopy, forwardingChangedAt: madeAt } = row;
    const detail = keepCopy ? "A copy is kept here." : "No copy is kept here.";
    const saved = { kind: "forwarding", targets, keepCopy } as const;
    return [
      finding("off", { kind: "forwarding", title: `Forwarding to ${targets.join(", ")}`, detail, madeAt, saved }),
    ];
  },
  switchOff: ({ accounts, user }) => accounts.setForwarding(user, { targets: [], keepCopy: true }),
};

const filtering: BreakInCheck = {
  find: async ({ database, user }) => (await new RulesReview(database, user.id).scripts()).flatMap(findingsIn),
  switchOff: ({ database, user }) => new RulesReview(database, user.id).switchOff(),
};

function findingsIn({ name, source, active, changedAt: madeAt, filters }: ReviewedScript): Found[] {
  if (!filters) {
    // An inactive script runs if the active one includes it.
    const title = `${active ? "Sieve script" : "Inactive Sieve script"} “${name}”`;
    const saved = { kind: "script", name, source } as const;
    return [finding(active ? "off" : "unchanged", { kind: "script", title, detail: source, madeAt, saved })];
  }
  const found = filters.rules
    .filter(({ enabled }) => enabled)
    .map((rule) => {
      const title = rule.name === "" ? "Rule without a name" : `Rule “${rule.name}”`;
      return finding("off", { kind: "rule", title, detail: ruleSource(rule), madeAt, saved: { kind: "rule", rule } });
    });
  const { enabled, subject, text } = filters.outOfOffice;
  if (!enabled) return found;
  const reply = { title: "Out-of-office reply", detail: `${subject}\n${text}`.trim(), madeAt };
  return [
    ...found,
    finding("off", { kind: "out-of-office", ...reply, saved: { kind: "out-of-office", subject, text } }),
  ];
}

const shares: BreakInCheck = {
  async find({ database, user }) {
    return (await readShares(database, user.id)).map(({ grantee, name, sharedAt, mailboxes }) =>
      finding("off", {
        kind: "share",
        title: `Mail shared with ${grantee === "anyone" ? "everyone on this server" : name}`,
        detail: mailboxes.map((mailbox) => `${mailbox.name} (rights ${mailbox.rights})`).join("\n"),
        madeAt: sharedAt,
        saved: { kind: "share", grantee, mailboxes: mailboxes.map(({ id, rights }) => ({ id, rights })) },
      }),
    );
  },
  async switchOff(reviewed, found) {
    for (const { saved } of found) if (saved?.kind === "share") await changeShare(reviewed, saved, "off");
  },
};

/** Mailboxes and guests that have been deleted meanwhile are passed over. */
async function changeShare(
  { store, user }: AccountUnderReview,
  share: Saved & { kind: "share" },
  to: "on" | "off",
): Promise<void> {
  for (const { id, rights } of share.mailboxes) {
    const change = to === "on" ? ({ mode: "add", rights } as const) : ({ mode: "replace", rights: "" } as const);
    await store
      .account(user.id)
      .write((writer) => writer.setRights(id, share.grantee, change))
      .catch((error: unknown) => {
        if (!isPosternError(error, "not-found")) throw error;
      });
  }
}

const SENDER_RULE_TITLES = { allow: "Allowed sender", block: "Blocked sender", trust: "Trusted list or forwarder" };

const senders: BreakInCheck = {
  async find({ database, user }) {
    const rows = await database.orm
      .select()
      .from(senderRules)
      .where(eq(senderRules.accountId, user.id))
      .orderBy(senderRules.kind, senderRules.name);
    return rows.map(({ kind, name, createdAt: madeAt }) => {
      const saved = { kind: "sender-rule", rule: { kind, name } } as const;
      return finding("off", { kind: "sender-rule", title: `${SENDER_RULE_TITLES[kind]} ${name}`, madeAt, saved });
    });
  },
  async switchOff({ database, user }, found) {
    const rules = createSenderRules(database);
    for (const { saved } of found) if (saved?.kind === "sender-rule") await rules.remove(user.id, saved.rule);
  },
};

/** The HTML is shown as it is written, since a changed link or account number is what to look for. */
const signature: BreakInCheck = {
  async find({ database, user }) {
    const rows = await database.orm.select().from(signatures).where(eq(signatures.accountId, user.id));
    return rows.map(({ address, html, savedAt: madeAt }) => {
      const saved = { kind: "signature", address, html } as const;
      return finding("off", { kind: "signature", title: `Signature for ${address}`, detail: html, madeAt, saved });
    });
  },
  switchOff: async ({ database, user }) =>
    void (await database.orm.delete(signatures).where(eq(signatures.accountId, user.id))),
};

const AUTO_EMPTY_NAMES = { trash: "Trash", junk: "Junk" };

const autoEmpty: BreakInCheck = {
  async find({ store, user }) {
    const choices = await store.recovery(user.id).autoEmpty();
    return (["trash", "junk"] as const).flatMap((role) => {
      const { chosen: days, siteDefault } = choices[role];
      if (!days || (siteDefault > 0 && days >= siteDefault)) return [];
      const title = `${AUTO_EMPTY_NAMES[role]} empties itself after ${counted(days, "day")}`;
      return finding("off", { kind: "auto-empty", title, saved: { kind: "auto-empty", role, days } });
    });
  },
  async switchOff({ store, user }, found) {
    for (const { saved } of found)
      if (saved?.kind === "auto-empty") await store.recovery(user.id).setAutoEmpty(saved.role, null);
  },
};

export const SETTINGS_CHECKS: readonly BreakInCheck[] = [
  role,
  forwarding,
  filtering,
  shares,
  senders,
  signature,
  autoEmpty,
];

/**
 * Restores or removes a setting that was switched off. Only rules, replies and scripts stay in the account while they
 * are off, so removing anything else needs no work.
 */
export async function decide(reviewed: AccountUnderReview, saved: Saved, decision: Decision): Promise<void> {
  const { database, accounts, user } = reviewed;
  const rules = new RulesReview(database, user.id);
  if (saved.kind === "rule") return rules.decideRule(saved.rule, decision);
  if (saved.kind === "out-of-office") return rules.decideReply(saved, decision);
  if (saved.kind === "script") return rules.decideScript(saved, decision);
  if (decision === "remove") return;
  switch (saved.kind) {
    case "administrator":
      return void (await accounts.administration.users.update(user.address, { administrator: true }));
    case "forwarding": {
      // The owner may have set up other forwarding since.
      const { targets } = await accounts.forwarding(user.id);
      return accounts.setForwarding(user, { ...saved, targets: [...new Set([...targets, ...saved.targets])] });
    }
    case "auto-empty":
      return reviewed.store.recovery(user.id).setAutoEmpty(saved.role, saved.days);
    case "share":
      return changeShare(reviewed, saved, "on");
    case "sender-rule":
      return void (await createSenderRules(database).add(user.id, saved.rule));
    case "signature":
      await database.orm
        .insert(signatures)
        .values({ accountId: user.id, address: saved.address, html: saved.html })
        .onConflictDoNothing();
  }
}
