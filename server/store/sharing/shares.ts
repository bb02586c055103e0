import { type Queryable, statement } from "../../../db/statement.ts";
import type { AccountId, Grantee, MailboxId } from "../types.ts";

/** All that an account has shared with one grantee. */
export interface GranteeShare {
  grantee: Grantee;
  name: string;
  /** When the owner last shared a mailbox with the grantee. Null if that was not recorded. */
  sharedAt: Date | null;
  mailboxes: { id: MailboxId; name: string; rights: string }[];
}

/** Delegates are left out, since only an administrator makes those. The grantee 0 stands for anyone. */
const SHARES = statement<Omit<GranteeShare, "grantee"> & { grantee: AccountId }>(`
  SELECT grantee, coalesce(address, 'anyone') AS name, shared_at AS "sharedAt", mailboxes FROM (
    SELECT coalesce(substring(key FROM '^[0-9]+$')::int, 0) AS grantee,
      json_agg(json_build_object('id', id, 'name', name, 'rights', value) ORDER BY name) AS mailboxes
    FROM mailboxes, jsonb_each_text(grants) WHERE account_id = $1 AND key ~ '^([0-9]+|anyone)$' GROUP BY key) AS granted
  LEFT JOIN accounts ON accounts.id = grantee
  LEFT JOIN sharers ON (sharers.account_id, owner_id) = (grantee, $1)
  WHERE grantee = 0 OR address IS NOT NULL ORDER BY 2`);

export async function readShares(database: Queryable, owner: AccountId): Promise<GranteeShare[]> {
  const rows = await database.query(SHARES, [owner]);
  return rows.map((row) => ({ ...row, grantee: row.grantee === 0 ? "anyone" : row.grantee }));
}
