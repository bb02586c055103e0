import { and, type Column, gt, type SQL, sql } from "drizzle-orm";
import { normalized } from "../../mime/text/unicode.ts";
import type { AddressPage } from "./api.ts";

export const NO_LIMIT = 2 ** 31 - 1;

export function onPage(address: Column, { search = "", after = "" }: AddressPage): SQL | undefined {
  // Postgres refuses NUL, so replace it with another character that no address contains.
  const text = (written: string): string => written.replaceAll("\0", "\x01");
  const folded = normalized(text(search).trim().toLowerCase());
  return and(gt(address, text(after)), sql`strpos(${address}, ${folded}) > 0`);
}
