import pg from "pg";
import { PosternError } from "../server/base/errors.ts";
import type { ConnectionSettings } from "./database.ts";
import { urlOfEachHost } from "./failover/hosts.ts";
import { Primary } from "./failover/primary.ts";
import { type ReplicationState, readReplicationState } from "./failover/replication-state.ts";

const OLDEST_VERSION = 15;

export interface ServerFacts extends ReplicationState {
  version: number;
  encoding: string;
  durable: boolean;
  /** Whether a commit waits for a standby. */
  replicated: boolean;
}

/** SQL for whether a commit is on disk before it is acknowledged. */
export const IS_DURABLE = "current_setting('fsync') = 'on' AND current_setting('synchronous_commit') <> 'off'";

const FACTS = `
  SELECT current_setting('server_version_num')::int / 10000 AS version,
         current_setting('server_encoding') AS encoding,
         ${IS_DURABLE} AS durable,
         current_setting('synchronous_standby_names') <> ''
           AND current_setting('synchronous_commit') NOT IN ('off', 'local') AS replicated`;

/** Connects to the database that `setting` names, and refuses in one line if Postern cannot keep mail there. */
export async function checkExternal(settings: ConnectionSettings, setting = "DATABASE_URL"): Promise<ServerFacts> {
  const facts = await readFacts(settings, setting);
  const objection = objectionTo(facts);
  if (objection) throw new PosternError("invalid", `${setting} names ${objection}`);
  return facts;
}

/**
 * Finds the primary among the URL's hosts. If several claim to be one, it takes the one that was promoted last, because
 * a former primary may have come back without knowing that it was replaced.
 */
export async function findPrimary(url: string, setting: string): Promise<{ primary: Primary; facts: ServerFacts }> {
  const hosts = urlOfEachHost(url).map((connectionString) => ({ connectionString }));
  const answers = await Promise.allSettled(
    hosts.map(async (host) => ({ host, facts: await checkExternal(host, setting) })),
  );
  const usable = answers.flatMap((answer) => (answer.status === "fulfilled" ? [answer.value] : []));
  const [latest] = usable.sort((a, b) => b.facts.timeline - a.facts.timeline);
  if (!latest) {
    const reasons: Error[] = answers.map((answer) => (answer as PromiseRejectedResult).reason);
    if (reasons.length === 1) throw reasons[0];
    const each = reasons.map(({ message }, at) => `Host ${at + 1}: ${message}`).join(" ");
    throw new PosternError("unavailable", `No host in ${setting} can be used. ${each}`);
  }
  if (usable.some(({ facts }) => facts.cluster !== latest.facts.cluster)) {
    throw new PosternError("invalid", `${setting} names unrelated servers. List only a primary and its standbys.`);
  }
  return { primary: new Primary(hosts, latest.host, latest.facts), facts: latest.facts };
}

/** Returns why Postern cannot use this server, as the end of a sentence, or null if it can. */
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
    return { ...(await client.query(FACTS)).rows[0], ...(await readReplicationState(client, true)) };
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
