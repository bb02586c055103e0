import { and, eq } from "drizzle-orm";
import { Secret, TOTP } from "otpauth";
import type { Database } from "../../../db/database.ts";
import type { Transaction } from "../../../db/driver/transaction.ts";
import { recoveryCodes, totpSecrets } from "../../../db/schema/accounts.ts";
import { PosternError } from "../../base/errors.ts";
import type { AccountId } from "../../store/types.ts";
import type { Account } from "../api.ts";
import type { TotpEnrolment } from "./api.ts";
import { replaceRecoveryCodes, stepOf } from "./codes.ts";

export async function hasTotp({ orm }: Database | Transaction, account: AccountId): Promise<boolean> {
  return (await orm.$count(totpSecrets, and(eq(totpSecrets.accountId, account), eq(totpSecrets.confirmed, true)))) > 0;
}

export async function beginTotp(transaction: Transaction, { id, address }: Account): Promise<TotpEnrolment> {
  if (await hasTotp(transaction, id)) throw new PosternError("already-exists", "Two-step sign-in is on already.");
  // RFC 4226 §4 recommends 160 bits.
  const secret = new Secret({ size: 20 }).base32;
  await removeTotp(transaction, id);
  await transaction.orm.insert(totpSecrets).values({ accountId: id, secret });
  return { secret, uri: new TOTP({ issuer: "Postern", label: address, secret }).toString() };
}

/** Returns the recovery codes. */
export async function enableTotp(
  transaction: Transaction,
  account: AccountId,
  code: string,
  now: number,
): Promise<string[]> {
  const pending = and(eq(totpSecrets.accountId, account), eq(totpSecrets.confirmed, false));
  const [row] = await transaction.orm.select().from(totpSecrets).where(pending);
  if (!row) throw new PosternError("not-found", "Two-step sign-in is not being set up. Start again.");
  const lastStep = stepOf(row.secret, code, now);
  if (lastStep === null) throw new PosternError("invalid", "That code is wrong. Check the time on your device.");
  await transaction.orm.update(totpSecrets).set({ confirmed: true, lastStep }).where(pending);
  return replaceRecoveryCodes(transaction, account);
}

export async function removeTotp({ orm }: Transaction, account: AccountId): Promise<void> {
  await orm.delete(totpSecrets).where(eq(totpSecrets.accountId, account));
  await orm.delete(recoveryCodes).where(eq(recoveryCodes.accountId, account));
}
