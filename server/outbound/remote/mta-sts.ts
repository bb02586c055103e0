import { once } from "node:events";
import type { IncomingMessage } from "node:http";
import { get } from "node:https";
import { LRUCache } from "lru-cache";
import { textArray } from "../../../db/driver/arrays.ts";
import { statement } from "../../../db/statement.ts";
import { MINUTE } from "../../async/time.ts";
import type { Logger } from "../../logging/logger.ts";
import type { Dns } from "../../net/dns.ts";
import type { MailDatabase } from "../../store/mail-database.ts";
import { addressesOf } from "./look-ups.ts";

export interface MtaStsPolicy {
  mode: "enforce" | "testing" | "none";
  /** In lower case. */
  mx: string[];
}

export interface PolicyOptions {
  database: MailDatabase;
  dns: Dns;
  log: Logger;
  /** For tests: the port on which policies are served, instead of 443. `ca` replaces Node's root certificates. */
  policyPort?: number;
  ca?: string[];
}

/** RFC 8461 §3.2 and §3.3. */
const MAX_AGE = 31_557_600;
const MAX_SIZE = 64 * 1024;
const FETCH_TIMEOUT = 30_000;
const RETRY_AFTER = 5 * MINUTE;

const CACHED = statement<MtaStsPolicy & { id: string; fresh: boolean }>(`
  SELECT id, mode, mx, now() < fetched_at + least(interval '1 day', (expires_at - fetched_at) / 2) AS fresh
  FROM mta_sts_policies WHERE domain = $1 AND expires_at > now()`);

const KEEP = statement(`
  INSERT INTO mta_sts_policies (domain, id, mode, mx, fetched_at, expires_at)
  VALUES ($1, $2, $3, $4::text[], now(), now() + $5 * interval '1 second')
  ON CONFLICT (domain) DO UPDATE SET (id, mode, mx, fetched_at, expires_at) =
    (excluded.id, excluded.mode, excluded.mx, excluded.fetched_at, excluded.expires_at)`);

/**
 * Fetches and caches MTA-STS policies (RFC 8461). A cached one applies until it expires or is replaced, even if DNS or
 * HTTPS fails.
 */
export class MtaStsPolicies {
  readonly #options: PolicyOptions;
  readonly #unfetchable = new LRUCache<string, true>({ max: 1000, ttl: RETRY_AFTER });

  constructor(options: PolicyOptions) {
    this.#options = options;
  }

  async of(domain: string, signal: AbortSignal): Promise<MtaStsPolicy | undefined> {
    const { database, dns, log } = this.#options;
    const [cached] = await database.query(CACHED, [domain]);
    const id = policyId(await dns.txt(`_mta-sts.${domain}`).catch(() => []));
    if (!id || (cached?.id === id && cached.fresh) || this.#unfetchable.has(`${domain} ${id}`)) return cached;
    const policy = await this.#fetch(`mta-sts.${domain}`, signal).catch((err: unknown) => {
      log.warn({ err, domain }, "Could not fetch an MTA-STS policy");
      this.#unfetchable.set(`${domain} ${id}`, true);
    });
    if (!policy) return cached;
    await database.query(KEEP, [domain, id, policy.mode, textArray(policy.mx), policy.maxAge]);
    return policy;
  }

  async #fetch(host: string, signal: AbortSignal): Promise<MtaStsPolicy & { maxAge: number }> {
    const { dns, policyPort: port = 443, ca } = this.#options;
    const addresses = (await addressesOf(dns, host)).map((address) => ({
      address,
      family: address.includes(":") ? 6 : 4,
    }));
    if (addresses.length === 0) throw new Error("The policy host has no address");
    signal.throwIfAborted();
    const connecting = { autoSelectFamily: true, agent: false, signal: AbortSignal.timeout(FETCH_TIMEOUT) };
    const request = get({
      ...connecting,
      host,
      port,
      ca,
      path: "/.well-known/mta-sts.txt",
      lookup: (_host, _options, found) => process.nextTick(found, null, addresses),
    }).on("error", () => {});
    const interrupt = (): void => void request.destroy(new Error("The server is stopping"));
    signal.addEventListener("abort", interrupt);
    try {
      const [response] = (await once(request, "response")) as [IncomingMessage];
      return parsePolicy(await readPolicy(response));
    } finally {
      signal.removeEventListener("abort", interrupt);
      request.destroy();
    }
  }
}

/** §4.1. A wildcard stands for exactly one label. */
export function allows({ mx }: MtaStsPolicy, host: string): boolean {
  return mx.includes(host) || mx.includes(host.replace(/^[^.]+/, "*"));
}

/** §3.1. Anything but exactly one record means no policy. */
function policyId(records: readonly string[]): string | undefined {
  const [only, ...others] = records.filter((record) => /^v=STSv1[ \t]*;/.test(record));
  return others.length === 0 ? /;[ \t]*id=([a-zA-Z0-9]{1,32})[ \t]*(?:;|$)/.exec(only ?? "")?.[1] : undefined;
}

/** §3.3. Redirects are not followed. */
async function readPolicy(response: IncomingMessage): Promise<string> {
  if (response.statusCode !== 200) throw new Error(`The policy host answered ${response.statusCode}`);
  if (!/^text\/plain\b/i.test(response.headers["content-type"] ?? "")) throw new Error("The policy is not text/plain");
  let text = "";
  for await (const piece of response.setEncoding("utf8")) {
    text += piece;
    if (text.length > MAX_SIZE) throw new Error("The policy is too long");
  }
  return text;
}

/** §3.2. If a field other than mx is repeated, the first counts. Unknown fields are ignored. */
function parsePolicy(text: string): MtaStsPolicy & { maxAge: number } {
  const lines = text.split("\n").map((line) => line.trim());
  const values = (name: string): string[] =>
    lines.filter((line) => line.startsWith(`${name}:`)).map((line) => line.slice(name.length + 1).trim());
  const mode = (["enforce", "testing", "none"] as const).find((known) => known === values("mode")[0]);
  const mx = values("mx").map((pattern) => pattern.toLowerCase().replace(/\.$/, ""));
  const [maxAge = ""] = values("max_age");
  const hasHosts = mode === "none" || mx.length > 0;
  if (values("version")[0] !== "STSv1" || !mode || !hasHosts || !/^\d{1,10}$/.test(maxAge) || text.includes("\0")) {
    throw new Error("The policy is malformed");
  }
  return { mode, mx, maxAge: Math.min(Number(maxAge), MAX_AGE) };
}
