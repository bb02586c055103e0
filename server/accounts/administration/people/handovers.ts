import { eq } from "drizzle-orm";
import { accounts } from "../../../../db/schema/accounts.ts";
import { handovers } from "../../../../db/schema/people.ts";
import { PosternError } from "../../../base/errors.ts";
import type { AccountId } from "../../../store/types.ts";
import { lockAccount } from "../../account-row.ts";
import type { Account } from "../../api.ts";
import { recordAudit } from "../../audit/record.ts";
import type { AccountsContext } from "../../context.ts";
import { aliasesOf, isGroup } from "../../routing/members.ts";
import { refuseTeam } from "../../teams/memberships.ts";
import type { Users } from "../api.ts";
import type { Handover, Handovers } from "./api.ts";
import { moveAllMail } from "./move-mail.ts";

interface Stored {
  colleague: { id: AccountId; address: string };
  since: Date;
}

/** Old mail is handed over by making the colleague a delegate. New mail is handed over by routing, which reads `handovers`. */
export function createHandovers(context: AccountsContext, users: Pick<Users, "get" | "update">): Handovers {
  const { database, store } = context;

  async function read(id: AccountId): Promise<Stored | null> {
    const [row] = await database.orm
      .select()
      .from(handovers)
      .innerJoin(accounts, eq(accounts.id, handovers.colleagueId))
      .where(eq(handovers.accountId, id));
    if (!row) return null;
    const colleague = { id: row.accounts.id as AccountId, address: row.accounts.address };
    return { colleague, since: row.handovers.createdAt };
  }

  async function mustRead(leaver: Account): Promise<Stored> {
    const stored = await read(leaver.id);
    if (!stored) throw new PosternError("not-found", `The mail of ${leaver.address} is not handed over to anybody.`);
    return stored;
  }

  async function describe(leaver: Account, { colleague, since }: Stored): Promise<Handover> {
    const { used } = await store.account(leaver.id).quota();
    const groups = (await aliasesOf(context, leaver)).filter(({ members }) => isGroup(context, members));
    return {
      address: leaver.address,
      colleague: colleague.address,
      since,
      messages: used.messages,
      groups: groups.map(({ address }) => address),
    };
  }

  /** Hands the leaver's mail over to `colleague`, replacing any earlier handover. Null undoes the handover. */
  async function setColleague(leaver: Account, colleague: Account | null): Promise<void> {
    await store.account(leaver.id).write(async (writer, transaction) => {
      const { orm } = transaction;
      const { disabled } = await lockAccount(transaction, leaver.id);
      const [row] = await orm.delete(handovers).where(eq(handovers.accountId, leaver.id)).returning();
      if (row) await writer.setDelegate(row.colleagueId as AccountId, null);
      if (colleague) {
        if (!disabled) throw new PosternError("not-allowed", "Somebody has just enabled this account again.");
        await writer.setDelegate(colleague.id, "read");
        await orm.insert(handovers).values({ accountId: leaver.id, colleagueId: colleague.id });
      }
      const action = colleague ? "user.hand-over" : "user.undo-hand-over";
      await recordAudit(transaction, { action, target: leaver.id, details: { to: colleague?.address } });
    });
  }

  return {
    async start(address, colleagueAddress): Promise<Handover> {
      const [leaver, colleague] = [await users.get(address), await users.get(colleagueAddress)];
      if (leaver.id === colleague.id) throw new PosternError("invalid", "Name somebody else as the colleague.");
      await refuseTeam(database, colleague.id, "cannot take over a person's mail");
      if (colleague.disabled) {
        throw new PosternError("not-allowed", `${colleague.address} is disabled, so nobody would read the mail.`);
      }
      await users.update(leaver.address, { disabled: true });
      await setColleague(leaver, colleague);
      return describe(leaver, await mustRead(leaver));
    },

    async find(address): Promise<Handover | null> {
      const leaver = await users.get(address);
      const stored = await read(leaver.id);
      return stored && describe(leaver, stored);
    },

    async undo(address): Promise<void> {
      const leaver = await users.get(address);
      await mustRead(leaver);
      await setColleague(leaver, null);
    },

    async moveMail(address): ReturnType<Handovers["moveMail"]> {
      const leaver = await users.get(address);
      const { colleague } = await mustRead(leaver);
      const mail = store.account(leaver.id);
      const folder = leaver.address;
      await recordAudit(database, { action: "user.move-mail", target: leaver.id, details: { to: colleague.address } });
      await mail.write((writer) => writer.setDelegate(colleague.id, "manage"));
      try {
        const messages = await moveAllMail(mail, store.account(colleague.id), folder);
        return { colleague: colleague.address, folder, messages };
      } finally {
        const isCurrent = (await read(leaver.id))?.colleague.id === colleague.id;
        await mail.write((writer) => writer.setDelegate(colleague.id, isCurrent ? "read" : null));
      }
    },
  };
}
