import { and, eq, ne, type SQL, sql } from "drizzle-orm";
import { z } from "zod";
import { preferences, remoteAllowances, senderPreferences } from "../../db/schema/webmail.ts";
import { PosternError } from "../base/errors.ts";
import type { MailContext } from "../mail/context.ts";
import { findEmails } from "../mail/sharing/visits.ts";
import type { EmailId } from "../store/types.ts";
import type { Preferences, SenderPreferences } from "./types.ts";

const DEFAULTS: Preferences = { threaded: true, readerPosition: "right", replyTree: false, notifications: false };
const SENDER_DEFAULTS: SenderPreferences = { format: null, remoteContent: false };

const MAX_LISTED_SENDERS = 5000;
const MAX_SENDERS = 20_000;

const senderColumns = { format: senderPreferences.format, remoteContent: senderPreferences.remoteContent };

export const preferencesChangeSchema: z.ZodType<Partial<Preferences>> = z
  .object({
    threaded: z.boolean(),
    readerPosition: z.enum(["right", "below"]),
    replyTree: z.boolean(),
    notifications: z.boolean(),
  })
  .partial();

export const senderChangeSchema: z.ZodType<Partial<SenderPreferences>> = z
  .object({ format: z.enum(["html", "text"]).nullable(), remoteContent: z.boolean() })
  .partial();

export async function readPreferences({ store, database }: MailContext): Promise<Preferences> {
  return withDefaults(await database.orm.select().from(preferences).where(eq(preferences.accountId, store.id)));
}

export function setPreferences({ store }: MailContext, change: Partial<Preferences>): Promise<Preferences> {
  return store.write(async (_writer, { orm }) =>
    withDefaults(
      await orm
        .insert(preferences)
        .values({ accountId: store.id, chosen: change })
        .onConflictDoUpdate({
          target: preferences.accountId,
          set: { chosen: sql`${preferences.chosen} || excluded.chosen` },
        })
        .returning(),
    ),
  );
}

function withDefaults([row]: readonly { chosen: unknown }[]): Preferences {
  return { ...DEFAULTS, ...(row?.chosen as Partial<Preferences> | undefined) };
}

export async function readSender({ store, database }: MailContext, address: string): Promise<SenderPreferences> {
  const [row] = await database.orm
    .select(senderColumns)
    .from(senderPreferences)
    .where(and(eq(senderPreferences.accountId, store.id), eq(senderPreferences.address, address)));
  return row ?? { ...SENDER_DEFAULTS };
}

export async function remoteSenders({ store, database }: MailContext): Promise<string[]> {
  const rows = await database.orm
    .select({ address: senderPreferences.address })
    .from(senderPreferences)
    .where(and(eq(senderPreferences.accountId, store.id), eq(senderPreferences.remoteContent, true)))
    .orderBy(senderPreferences.address)
    .limit(MAX_LISTED_SENDERS);
  return rows.map(({ address }) => address);
}

export async function setSender(
  { store, database }: MailContext,
  address: string,
  change: Partial<SenderPreferences>,
): Promise<SenderPreferences> {
  // Otherwise all messages without a sender would share one choice.
  if (address === "") throw new PosternError("invalid", "This message has no sender to remember.");
  const others = and(eq(senderPreferences.accountId, store.id), ne(senderPreferences.address, address));
  if ((await database.orm.$count(senderPreferences, others)) >= MAX_SENDERS) {
    throw new PosternError("limit", `Choices can be remembered for at most ${MAX_SENDERS} senders.`);
  }
  const [row] = await database.orm
    .insert(senderPreferences)
    .values({ accountId: store.id, address, ...change })
    .onConflictDoUpdate({
      target: [senderPreferences.accountId, senderPreferences.address],
      set: { address, ...change },
    })
    .returning(senderColumns);
  return row ?? { ...SENDER_DEFAULTS };
}

export async function isRemoteAllowed(context: MailContext, emailId: EmailId): Promise<boolean> {
  return (await context.database.orm.$count(remoteAllowances, allowanceOf(context, emailId))) > 0;
}

export async function setRemoteAllowed(context: MailContext, emailId: EmailId, allowed: boolean): Promise<void> {
  const { store, database } = context;
  const { entries } = await findEmails(store, [emailId]);
  if (entries.length === 0) throw new PosternError("not-found", "That message does not exist.");
  if (allowed)
    await database.orm.insert(remoteAllowances).values({ accountId: store.id, emailId }).onConflictDoNothing();
  else await database.orm.delete(remoteAllowances).where(allowanceOf(context, emailId));
}

function allowanceOf({ store }: MailContext, emailId: EmailId): SQL | undefined {
  return and(eq(remoteAllowances.accountId, store.id), eq(remoteAllowances.emailId, emailId));
}
