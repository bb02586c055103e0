import { isDeepStrictEqual } from "node:util";
import { integerArray } from "../../../db/driver/arrays.ts";
import { PosternError } from "../../base/errors.ts";
import { analyse, PARSER_VERSION } from "../../mime/analysis/analyse.ts";
import type { Analysis } from "../../mime/types.ts";
import type { StoreServices } from "../account.ts";
import { ContentWriter } from "../content/content-writer.ts";
import { DERIVED_NAMES, derive, derivedParameters } from "../content/derived.ts";
import { contentOf } from "../content/read.ts";
import type { MailDatabase } from "../mail-database.ts";
import { type TextRow, textRowsOf } from "../search/text-rows.ts";
import type { AccountId, EmailId, MailboxId, Uid } from "../types.ts";
import type { AccountTransaction } from "../write/account-transaction.ts";

const EMAILS_PER_STEP = 20;
/** A step ends early once it has read this much. */
const BYTES_PER_STEP = 4 * 1024 * 1024;

const READ_STALE = `
  SELECT id, size, sent_at AS "sentAt" FROM emails WHERE account_id = $1 AND id < $2 AND parser_version < $3
  ORDER BY id DESC LIMIT ${EMAILS_PER_STEP}`;

const READ_TEXTS = "SELECT kind, text FROM email_texts WHERE account_id = $1 AND email_id = $2 ORDER BY number";

/** It changes no row if another node has done the work first, or if the email has been deleted since it was read. */
const REWRITE = `
  UPDATE emails SET parser_version = $3, (${DERIVED_NAMES}) = (${derivedParameters(4)})
  FROM (SELECT summary, message FROM emails WHERE account_id = $1 AND id = $2) AS old
  WHERE account_id = $1 AND id = $2 AND parser_version < $3
  RETURNING (emails.summary, emails.message) <> (old.summary, old.message) AS "hasChanged"`;

const READ_ENTRIES = `
  SELECT mailbox_id AS "mailboxId", uid FROM unnest($2::bigint[]) AS email,
  LATERAL (SELECT mailbox_id, uid FROM entries WHERE account_id = $1 AND email_id = email OFFSET 0) AS entry`;

interface StaleEmail {
  id: EmailId;
  size: number;
  sentAt: number;
}

interface Reanalysis {
  email: StaleEmail;
  analysis: Analysis;
  /** Most mail yields the same search text as before. Its rows then stay, and need not be indexed again. */
  hasSameTexts: boolean;
}

/**
 * Parses again the emails that an older parser analysed, newest first, and yields after each small step. An email keeps
 * its thread and its place in date order.
 */
export async function* reanalyse({ database, committer }: StoreServices): AsyncIterable<void> {
  const accounts = await database.query<{ account: AccountId }>(
    "SELECT account_id AS account FROM mail_accounts WHERE parser_version < $1",
    [PARSER_VERSION],
  );
  for (const { account } of accounts) {
    for (let before = Number.MAX_SAFE_INTEGER; ; ) {
      const stale = await database.query<StaleEmail>(READ_STALE, [account, before, PARSER_VERSION]);
      if (stale.length === 0) break;
      // Parsing comes before the account's lock, so that its mail keeps arriving meanwhile.
      const reanalyses: Reanalysis[] = [];
      let bytes = 0;
      for (const email of stale) {
        if (bytes >= BYTES_PER_STEP) break;
        bytes += email.size;
        before = email.id;
        reanalyses.push(...(await read(database, account, email)));
      }
      await committer.run(account, (accountTransaction) => save(accountTransaction, reanalyses));
      yield;
    }
    await database.query("UPDATE mail_accounts SET parser_version = $2 WHERE account_id = $1", [
      account,
      PARSER_VERSION,
    ]);
    yield;
  }
}

/** Parses one stored email. The list is empty if the email has been deleted meanwhile. */
async function read(database: MailDatabase, account: AccountId, email: StaleEmail): Promise<Reanalysis[]> {
  try {
    const analysis = await analyse(contentOf(database, account, email));
    const { summary, texts } = analysis;
    const hasSameTexts =
      Array.isArray(texts) &&
      isDeepStrictEqual(textRowsOf(summary, texts), await database.query<TextRow>(READ_TEXTS, [account, email.id]));
    return [{ email, analysis, hasSameTexts }];
  } catch (error) {
    if (error instanceof PosternError && error.code === "expunged") return [];
    throw error;
  }
}

async function save(accountTransaction: AccountTransaction, reanalyses: readonly Reanalysis[]): Promise<void> {
  const { transaction, account } = accountTransaction;
  // Lock without taking a modseq. A new modseq makes every open webmail page reload, and most steps change nothing.
  await transaction.query("SELECT FROM mail_accounts WHERE account_id = $1 FOR NO KEY UPDATE", [account]);
  const content = new ContentWriter(accountTransaction);
  const changed: EmailId[] = [];
  for (const { email, analysis, hasSameTexts } of reanalyses) {
    const values = [account, email.id, PARSER_VERSION, ...derive(analysis, email.sentAt)];
    const [rewritten] = await transaction.query<{ hasChanged: boolean }>(REWRITE, values);
    if (!rewritten) continue;
    if (rewritten.hasChanged || !hasSameTexts) changed.push(email.id);
    if (hasSameTexts) continue;
    transaction.send("DELETE FROM email_texts WHERE account_id = $1 AND email_id = $2", [account, email.id]);
    await content.addTexts(email.id, analysis);
  }
  content.finish();
  if (changed.length === 0) return;
  const [modSeq, entries] = await Promise.all([
    accountTransaction.nextModSeq(),
    transaction.query<{ mailboxId: MailboxId; uid: Uid }>(READ_ENTRIES, [account, integerArray(changed)]),
  ]);
  await accountTransaction.recordEach(modSeq, "reanalysed", entries);
}
