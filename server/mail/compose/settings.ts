import { eq } from "drizzle-orm";
import { composePreferences, signatures } from "../../../db/schema/webmail.ts";
import { workers } from "../../render/workers/pool.ts";
import type { ComposeContext } from "./context.ts";
import { allSenders } from "./teams.ts";
import type { ComposePreferences, ComposeSettings, Identity } from "./types.ts";
import { maxFilesSize } from "./uploads.ts";

const DEFAULTS: ComposePreferences = { format: "html", undoSeconds: 10 };

export async function readSettings(context: ComposeContext): Promise<ComposeSettings> {
  const { account, database } = context;
  const [senders, signed, [chosen]] = await Promise.all([
    allSenders(context),
    database.orm.select().from(signatures).where(eq(signatures.accountId, account.id)),
    database.orm.select().from(composePreferences).where(eq(composePreferences.accountId, account.id)),
  ]);
  const identities: Identity[] = [];
  for (const { address, name } of senders) {
    const html = signed.find((row) => row.address === address)?.html;
    identities.push({ address, name, signature: html === undefined ? null : await signatureOf(context, html) });
  }
  const { format, undoSeconds } = chosen ?? DEFAULTS;
  return { format, undoSeconds, identities, maxFilesSize: maxFilesSize(context) };
}

/** Returns a signature in both formats. The composer adds the separator of RFC 3676 §4.3, so the text is without it. */
async function signatureOf({ account }: ComposeContext, html: string): Promise<Identity["signature"]> {
  return { html, text: (await workers.run(account.id, "toText", html)).trim() };
}

export async function configure(
  context: ComposeContext,
  { signatures: written, ...preferences }: ComposePreferences & { signatures: Record<string, string> },
): Promise<ComposeSettings> {
  const { account, store } = context;
  const rows: (typeof signatures.$inferInsert)[] = [];
  for (const { address } of await allSenders(context)) {
    if (!written[address]) continue;
    const html = await workers.run(account.id, "clean", { html: written[address] });
    if ((await signatureOf(context, html))?.text) rows.push({ accountId: account.id, address, html });
  }
  await store.write(async (_writer, { orm }) => {
    await orm
      .insert(composePreferences)
      .values({ accountId: account.id, ...preferences })
      .onConflictDoUpdate({ target: composePreferences.accountId, set: preferences });
    await orm.delete(signatures).where(eq(signatures.accountId, account.id));
    if (rows.length > 0) await orm.insert(signatures).values(rows);
  });
  return readSettings(context);
}
