import { analyse, PARSER_VERSION } from "../../mime/analyse.ts";
import type { StoreParts } from "../account.ts";
import { DERIVED_NAMES, derive, derivedParameters } from "../derived.ts";
import { contentOf } from "../read/bytes.ts";
import type { AccountId, EmailId } from "../types.ts";
import { ContentWriter } from "../write/content.ts";
import type { Write } from "../write/write.ts";

const EMAILS_PER_STEP = 20;

const READ_STALE = `
  SELECT id, size, sent_at AS "sentAt" FROM emails WHERE account_id = $1 AND id > $2 AND parser_version < $3
  ORDER BY id LIMIT ${EMAILS_PER_STEP}`;

const REWRITE = `
  WITH texts AS (DELETE FROM email_texts WHERE account_id = $1 AND email_id = $2)
  UPDATE emails SET parser_version = $3, (${DERIVED_NAMES}) = (${derivedParameters(4)})
  WHERE account_id = $1 AND id = $2`;

/**
 * Derives again, from the stored bytes, what an older parser derived, and yields after each small step. An email keeps
 * its thread and its place in date order.
 */
export async function* reanalyse({ connection, committer }: StoreParts): AsyncIterable<void> {
  const accounts = await connection.query<{ account: AccountId }>(
    "SELECT account_id AS account FROM mail_accounts WHERE parser_version < $1",
    [PARSER_VERSION],
  );
  for (const { account } of accounts) {
    for (let after: number | undefined = 0; after !== undefined; ) {
      const from: number = after;
      after = await committer.run(account, (write) => reanalyseSome(write, from));
      yield;
    }
  }
}

/** Returns the last email done, or nothing when the account is finished. */
async function reanalyseSome(write: Write, after: number): Promise<EmailId | undefined> {
  const { transaction, account } = write;
  await write.nextModSeq();
  const stale = await transaction.query<{ id: EmailId; size: number; sentAt: number }>(READ_STALE, [
    account,
    after,
    PARSER_VERSION,
  ]);
  const content = new ContentWriter(write);
  for (const email of stale) {
    const analysis = await analyse(contentOf(transaction, account, email));
    transaction.send(REWRITE, [account, email.id, PARSER_VERSION, ...derive(analysis, email.sentAt)]);
    await content.addTexts(email.id, analysis);
  }
  content.finish();
  if (stale.length === 0) {
    transaction.send("UPDATE mail_accounts SET parser_version = $2 WHERE account_id = $1", [account, PARSER_VERSION]);
  }
  return stale.at(-1)?.id;
}
