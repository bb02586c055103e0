import { randomInt } from "node:crypto";
import { and, eq, lt } from "drizzle-orm";
import { TOTP } from "otpauth";
import type { Database } from "../../../db/database.ts";
import type { Transaction } from "../../../db/driver/transaction.ts";
import { recoveryCodes, totpSecrets } from "../../../db/schema/accounts.ts";
import { normalized } from "../../mime/text/unicode.ts";
import type { AccountId } from "../../store/types.ts";
import { hashToken } from "../token.ts";

const RECOVERY_CODES = 10;
/** Leaves out characters that are easily confused, such as l and 1. */
const ALPHABET = "abcdefghjkmnpqrstuvwxyz23456789";

/** Returns a random secret that is easy to type: five groups of four characters, which hold 99 random bits. */
export function readableSecret(): string {
  const group = (): string => Array.from({ length: 4 }, () => ALPHABET.charAt(randomInt(ALPHABET.length))).join("");
  return Array.from({ length: 5 }, group).join("-");
}

/** The time step that a code belongs to, allowing one either way (RFC 6238 §5.2), or null. */
export function stepOf(secret: string, code: string, timestamp: number): number | null {
  const token = bare(code);
  if (!/^\d{6}$/.test(token)) return null;
  const totp = new TOTP({ secret });
  const delta = totp.validate({ token, timestamp, window: 1 });
  return delta === null ? null : totp.counter({ timestamp }) + delta;
}

/**
 * Uses up a TOTP code or a recovery code, and returns whether it was valid. That is one statement, so of two nodes that
 * race only one succeeds.
 */
export async function spendCode({ orm }: Database, account: AccountId, code: string, now: number): Promise<boolean> {
  const ours = eq(totpSecrets.accountId, account);
  const [row] = await orm.select().from(totpSecrets).where(ours);
  const step = row ? stepOf(row.secret, code, now) : null;
  const { rowCount } =
    step === null
      ? await orm
          .delete(recoveryCodes)
          .where(and(eq(recoveryCodes.accountId, account), eq(recoveryCodes.codeHash, hashToken(bare(code)))))
      : await orm
          .update(totpSecrets)
          .set({ lastStep: step })
          .where(and(ours, lt(totpSecrets.lastStep, step)));
  return rowCount === 1;
}

export async function replaceRecoveryCodes({ orm }: Transaction, accountId: AccountId): Promise<string[]> {
  const codes = Array.from({ length: RECOVERY_CODES }, readableSecret);
  await orm.delete(recoveryCodes).where(eq(recoveryCodes.accountId, accountId));
  await orm.insert(recoveryCodes).values(codes.map((code) => ({ accountId, codeHash: hashToken(bare(code)) })));
  return codes;
}

function bare(code: string): string {
  return normalized(code, "NFKC").replace(/[\s-]/g, "").toLowerCase();
}
