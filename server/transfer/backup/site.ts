import { hkdfSync } from "node:crypto";
import type { Queryable } from "../../../db/statement.ts";

/** Where a site keeps the random secret that it made for itself. It never changes, and a restore brings it back. */
export const SITE_SECRET = { table: "realm", column: "salt_key" };

export interface Site {
  /** Tells this site's backups from those of another. It is not secret. */
  id: string;
  /** Encrypts the index beside an encrypted backup. */
  indexKey: Buffer;
}

export function siteWith(secret: Buffer): Site {
  const derive = (purpose: string, size: number): Buffer => Buffer.from(hkdfSync("sha256", secret, "", purpose, size));
  return { id: derive("postern backup site", 4).toString("hex"), indexKey: derive("postern backup index", 32) };
}

/** Returns the site's identity, or null for a database that has never had a server or an account. */
export async function readSite(database: Queryable): Promise<Site | null> {
  const [row] = await database.query<{ secret: Buffer }>(
    `SELECT ${SITE_SECRET.column} AS secret FROM ${SITE_SECRET.table}`,
  );
  return row ? siteWith(row.secret) : null;
}
