import { statement } from "../../../db/statement.ts";
import type { AccountId, EmailId } from "../../store/types.ts";
import type { InboundContext } from "../context.ts";
import type { JunkClass } from "../junk/model.ts";
import type { Rspamd } from "./client.ts";

/** For how many days a report is retried if rspamd does not take it. `RETRY_MINUTES` is the time between attempts. */
const TRAINING_DAYS = 7;
const RETRY_MINUTES = 1;

/** Claiming a report sets the time of its next attempt, so a node that dies loses nothing. */
const CLAIM = statement<{ account: AccountId; email: EmailId; kind: JunkClass }>(`
  UPDATE junk_reports SET train_at = CASE WHEN reported_at > now() - interval '${TRAINING_DAYS} days'
    THEN now() + interval '${RETRY_MINUTES} minutes' END
  WHERE (account_id, email_id) = (
    SELECT account_id, email_id FROM junk_reports WHERE train_at <= now() ORDER BY train_at LIMIT 1 FOR UPDATE SKIP LOCKED)
  RETURNING account_id AS account, email_id AS email, kind`);

const FINISH = statement("UPDATE junk_reports SET train_at = NULL WHERE (account_id, email_id, kind) = ($1, $2, $3)");

/** Gives rspamd the messages that users have reported, until none is due. Throws at the first that fails. */
export async function trainRspamd(
  { database, store }: Pick<InboundContext, "database" | "store">,
  rspamd: Pick<Rspamd, "learn">,
  stopping: AbortSignal,
): Promise<void> {
  while (!stopping.aborted) {
    const [report] = await database.query(CLAIM, []);
    if (!report) return;
    const mail = store.account(report.account);
    const email = (await mail.emails([report.email])).get(report.email);
    if (email) await rspamd.learn(report.kind, mail.content(email), stopping);
    await database.query(FINISH, [report.account, report.email, report.kind]);
  }
}
