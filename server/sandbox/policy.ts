import type { AccountPolicy } from "../accounts/api.ts";

/** A test server takes mail for anyone and lets anyone in, except to an account that was given a password. */
export const sandboxPolicy: AccountPolicy = { sandbox: true, openAccounts: true, limitLogins: false, cramMd5: true };
