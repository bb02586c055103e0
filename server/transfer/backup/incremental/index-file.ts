/**
 * The server cannot read a backup that is encrypted to public keys, and so cannot compare the database with it. Beside
 * such a backup lies an index with the signatures of its tables. Signatures could confirm a guess at a row, so the
 * index is encrypted with a key that only the site has. A restore never needs it.
 */
import { createCipheriv, createDecipheriv, randomBytes } from "node:crypto";
import { z } from "zod";
import type { Site } from "../site.ts";

const CIPHER = "aes-256-gcm";
const [NONCE_SIZE, TAG_SIZE] = [12, 16];

const headSchema = z.object({
  version: z.literal(1),
  id: z.string(),
  createdAt: z.string(),
  recipients: z.array(z.string()),
  /** The backup and its bases, by their paths from the backup's folder. */
  files: z.array(z.object({ path: z.string(), sha256: z.string() })),
  tables: z.array(z.object({ name: z.string(), size: z.int() })),
});

export interface BackupIndex extends Omit<z.infer<typeof headSchema>, "version" | "tables"> {
  /** Each table's signature, in the backup's order of tables. */
  signatures: Map<string, Buffer>;
}

export function indexPath(backupPath: string): string {
  return `${backupPath}.index`;
}

export function* encodeIndex({ signatures, ...rest }: BackupIndex, site: Site): Iterable<Buffer> {
  const tables = [...signatures].map(([name, signature]) => ({ name, size: signature.length }));
  const nonce = randomBytes(NONCE_SIZE);
  const cipher = createCipheriv(CIPHER, site.indexKey, nonce);
  yield nonce;
  yield cipher.update(`${JSON.stringify({ version: 1, ...rest, tables })}\n`);
  for (const signature of signatures.values()) yield cipher.update(signature);
  yield Buffer.concat([cipher.final(), cipher.getAuthTag()]);
}

/** Decrypts and parses an index file. Returns null if it is damaged or belongs to another site. */
export function decodeIndex(bytes: Buffer, site: Site): BackupIndex | null {
  try {
    const decipher = createDecipheriv(CIPHER, site.indexKey, bytes.subarray(0, NONCE_SIZE));
    const plain = decipher.setAuthTag(bytes.subarray(-TAG_SIZE)).update(bytes.subarray(NONCE_SIZE, -TAG_SIZE));
    decipher.final();
    let start = plain.indexOf("\n") + 1;
    const { version: _, tables, ...rest } = headSchema.parse(JSON.parse(plain.toString("utf8", 0, start)));
    const signatures = new Map<string, Buffer>();
    for (const { name, size } of tables) {
      signatures.set(name, plain.subarray(start, start + size));
      start += size;
    }
    return { ...rest, signatures };
  } catch {
    return null;
  }
}
