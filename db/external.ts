import pg from "pg";
import { PosternError } from "../server/errors.ts";
import type { ConnectionSettings } from "./database.ts";

const OLDEST_VERSION = 15;

export interface ServerFacts {
  version: number;
  encoding: string;
  standby: boolean;
  durable: boolean;
}

const FACTS = `
  SELECT current_setting('server_version_num')::int / 10000 AS version,
         current_setting('server_encoding') AS encoding,
         pg_is_in_recovery() AS standby,
         current_setting('fsync') = 'on' AND current_setting('synchronous_commit') <> 'off' AS durable`;

/** Connects to the database that `setting` names, and refuses in one line if Postern cannot keep mail there. */
export async function checkExternal(settings: ConnectionSettings, setting = "DATABASE_URL"): Promise<ServerFacts> {
  const facts = await readFacts(settings, setting);
  const objection = objectionTo(facts);
  if (objection) throw new PosternError("invalid", `${setting} names ${objection}`);
  return facts;
}

export function objectionTo({ version, encoding, standby }: ServerFacts): string | null {
  if (version < OLDEST_VERSION) return `Postgres ${version}. Use version ${OLDEST_VERSION} or later.`;
  if (encoding !== "UTF8") return `a database in ${encoding}. Create one with ENCODING 'UTF8' TEMPLATE template0.`;
  return standby ? "a read-only standby. Point it at the primary." : null;
}

async function readFacts(settings: ConnectionSettings, setting: string): Promise<ServerFacts> {
  let client: pg.Client | undefined;
  try {
    client = new pg.Client({ connectionTimeoutMillis: 10_000, ...settings }).on("error", () => {});
    await client.connect();
    return (await client.query(FACTS)).rows[0];
  } catch (cause) {
    const where = client ? ` at ${client.host}:${client.port}` : "";
    throw new PosternError("unavailable", `The database${where} cannot be used: ${explain(cause, setting)}`, { cause });
  } finally {
    await client?.end();
  }
}

function explain(error: unknown, setting: string): string {
  const { code = "", message } = error as NodeJS.ErrnoException;
  if (code.startsWith("28") || /password/i.test(message))
    return `${message}. Check the user and password in ${setting}.`;
  if (code === "3D000") return `${message}. Create it, or correct the name in ${setting}.`;
  if (/SSL|certificate/i.test(message)) return `${message}. Check sslmode and sslrootcert in ${setting}.`;
  const otherwise = setting === "DATABASE_URL" ? ", or unset it to use the embedded database" : "";
  return `${message || code}. Start Postgres or correct ${setting}${otherwise}.`;
}
