/**
 * Finds an account of the backup in the site of today. An address is not enough, since accounts are renamed and
 * addresses are given to other people. An account keeps its time of creation for life, also when a restore brings it
 * back under a new id. Accounts that were made in one transaction share that time, so the id or the address must agree
 * as well.
 */
import type { Queryable } from "../../../../db/statement.ts";
import { PosternError } from "../../../base/errors.ts";
import type { AccountId } from "../../../store/types.ts";
import type { AccountRestoreReport } from "../api.ts";

export interface NamedAccount {
  id: AccountId;
  address: string;
}

export interface Identified {
  source: NamedAccount;
  /** Null for a deleted account that has not been recreated yet. */
  target: NamedAccount | null;
  situation: AccountRestoreReport["situation"];
}

const LISTED_ADDRESSES = 10;

const IS_SAME_ACCOUNT = `
  live.created_at = saved.created_at AND (live.id = saved.id OR live.address = saved.address
    OR EXISTS (SELECT FROM alias_accounts WHERE account_id = live.id AND alias = saved.address AND former))`;

/** Finds the account in the backup, and the live account that gets its mail. Both addresses must be canonical. */
export async function identify(
  database: Queryable,
  schema: string,
  { address, into }: { address: string; into: string | undefined },
): Promise<Identified> {
  // If a live account has the address, that account is meant, even if another account had the address in the backup.
  const [found] = await database.query<NamedAccount & { live: NamedAccount | null; isUnfinished: boolean }>(
    `SELECT saved.id, saved.address,
       CASE WHEN live.id IS NOT NULL THEN json_build_object('id', live.id, 'address', live.address) END AS live,
       EXISTS (SELECT FROM unfinished_restores WHERE account_id = live.id) AS "isUnfinished"
     FROM ${schema}.accounts AS saved LEFT JOIN accounts AS live ON ${IS_SAME_ACCOUNT}
     WHERE saved.address = $1 OR live.address = $1
     ORDER BY live.address = $1 DESC NULLS LAST, live.id = saved.id DESC LIMIT 1`,
    [address],
  );
  if (!found) throw await notInBackup(database, schema, address);
  const { live, isUnfinished, ...source } = found;

  if (into !== undefined && into !== live?.address) {
    const [target] = await database.query<NamedAccount>("SELECT id, address FROM accounts WHERE address = $1", [into]);
    if (!target) throw new PosternError("not-found", `There is no account ${into} to restore into.`);
    return { source, target, situation: "other" };
  }
  if (live && !isUnfinished) {
    return { source, target: live, situation: live.address === source.address ? "same" : "renamed" };
  }
  if (!live) await refuseIfTaken(database, source.address);
  return { source, target: live, situation: "deleted" };
}

async function refuseIfTaken(database: Queryable, address: string): Promise<void> {
  if ((await database.query("SELECT FROM accounts WHERE address = $1", [address])).length > 0) {
    const advice = `If it is the same person's, name ${address} as the account to restore into.`;
    throw new PosternError("already-exists", `Today's ${address} is a different account from the backup's. ${advice}`);
  }
  if ((await database.query("SELECT FROM aliases WHERE address = $1", [address])).length > 0) {
    const advice = "Remove the alias to bring the account back, or name another account to restore into.";
    throw new PosternError("already-exists", `${address} was deleted, and its address is an alias today. ${advice}`);
  }
}

async function notInBackup(database: Queryable, schema: string, address: string): Promise<PosternError> {
  const rows = await database.query<{ address: string }>(
    `SELECT address FROM ${schema}.accounts ORDER BY similarity(address, $1) DESC, address LIMIT ${LISTED_ADDRESSES + 1}`,
    [address],
  );
  const listed = rows.slice(0, LISTED_ADDRESSES).map((row) => row.address);
  const others =
    rows.length === 0 ? "" : ` It has ${listed.join(", ")}${rows.length > listed.length ? " and more" : ""}.`;
  return new PosternError("not-found", `The backup has no account ${address}.${others}`);
}
