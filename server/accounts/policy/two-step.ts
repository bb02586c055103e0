import { type Queryable, statement } from "../../../db/statement.ts";
import type { AccountId } from "../../store/types.ts";

// These are conditions in SQL, on a row of `accounts` that is called `a`.
const COVERS = "(two_step = 'everyone' OR two_step = 'administrators' AND a.administrator)";
const IS_REQUIRED = `EXISTS (SELECT FROM sign_in_policy WHERE ${COVERS})`;
export const HAS_TOTP = "EXISTS (SELECT FROM totp_secrets t WHERE t.account_id = a.id AND t.confirmed)";
export const MUST_ENROL = `(${IS_REQUIRED} AND NOT ${HAS_TOTP})`;
export const APP_PASSWORDS_ONLY = `EXISTS (SELECT FROM sign_in_policy WHERE app_passwords_only AND ${COVERS})`;

const REQUIRED_OF = statement(`SELECT 1 FROM accounts a WHERE id = $1 AND ${IS_REQUIRED}`);

export async function isTwoStepRequired(queryable: Queryable, account: AccountId): Promise<boolean> {
  return (await queryable.query(REQUIRED_OF, [account])).length > 0;
}
