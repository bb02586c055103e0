import { createHmac, randomBytes, timingSafeEqual } from "node:crypto";
import type { Queryable } from "../../../db/statement.ts";
import { domainOf, localPartOf } from "../../address/domains.ts";
import { DAY } from "../../async/time.ts";

const VALID_DAYS = 21;
const BASE32 = "ABCDEFGHIJKLMNOPQRSTUVWXYZ234567";
/** The timestamp is two base32 digits that count days, so it wraps after this many. */
const DAY_CYCLE = 1024;
/** The hash is hexadecimal, because some servers change the case of an address. */
const HASH_LENGTH = 10;

const SRS0 = /^SRS0=([\da-f]+)=(([a-z2-7])([a-z2-7])=([^=]+)=(.+))$/i;
const SRS1 = /^SRS1=([\da-f]+)=(([^=]+)=([=+-].+))$/i;
/** Matches another forwarder's SRS1 address, whose hash may have any form. */
const FOREIGN_SRS1 = /^SRS1[=+-][^=]+=([^=]+=[=+-].+)$/i;

const KEY = "INSERT INTO srs_keys VALUES (1, $1) ON CONFLICT (id) DO UPDATE SET id = 1 RETURNING key";

/** The Sender Rewriting Scheme: a forwarded message gets a sender in our domain, so that SPF passes at the next server. */
export class Srs {
  readonly #database: Queryable;
  readonly #now: () => number;
  #key: Buffer | undefined;

  constructor(database: Queryable, now = Date.now) {
    this.#database = database;
    this.#now = now;
  }

  /**
   * Returns an SRS address that `reverse` turns back into the sender. `domain` is in the form that `domainOf` returns.
   */
  async rewrite(sender: string, domain: string): Promise<string> {
    return domainOf(sender) === domain ? sender : this.#encode(sender, domain, (signed) => this.#hash(signed, domain));
  }

  /**
   * Returns an SRS address with a random hash, unique to one forward. It is looked up in the queue, not by `reverse`.
   */
  rewriteOnce(sender: string, domain: string): Promise<string> {
    return this.#encode(sender, domain, async () => randomBytes(HASH_LENGTH / 2).toString("hex"));
  }

  /** Builds the SRS address. A sender that no bounce could reach becomes the null sender. */
  async #encode(sender: string, domain: string, hashOf: (signed: string) => Promise<string>): Promise<string> {
    const origin = domainOf(sender);
    if (!/^[\w.-]+$/.test(origin) || sender.length > 254 || /[<>]/.test(sender)) return "";
    const local = unquoted(localPartOf(sender));
    // SRS1: a sender that is already rewritten does not grow further. A bounce goes straight to the first forwarder.
    const relayed = /^SRS0[=+-]./i.test(local) ? `${origin}=${local.slice(4)}` : FOREIGN_SRS1.exec(local)?.[1];
    const day = this.#day();
    const signed = relayed ?? `${BASE32[day >> 5]}${BASE32[day & 31]}=${origin}=${local}`;
    return addressOf(`SRS${relayed ? 1 : 0}=${await hashOf(signed)}=${signed}`, domain);
  }

  /** Returns the sender that an address from `rewrite` stands for, or null if it is forged, expired or not SRS. */
  async reverse(address: string): Promise<string | null> {
    const local = unquoted(localPartOf(address));
    const first = SRS0.exec(local);
    const [, hash = "", signed = "", ...parts] = first ?? SRS1.exec(local) ?? [];
    if (hash.length !== HASH_LENGTH) return null;
    const expected = await this.#hash(signed, domainOf(address));
    if (!timingSafeEqual(Buffer.from(hash.toLowerCase()), Buffer.from(expected))) return null;
    const [origin = "", rest = ""] = parts.slice(-2);
    if (!first) return addressOf(`SRS0${rest}`, origin);
    const day = parts.slice(0, 2).reduce((sum, digit) => sum * 32 + BASE32.indexOf(digit.toUpperCase()), 0);
    // Another node's clock may have passed midnight already.
    return (this.#day() + 1 - day + DAY_CYCLE) % DAY_CYCLE <= VALID_DAYS + 1 ? addressOf(rest, origin) : null;
  }

  #day(): number {
    return Math.floor(this.#now() / DAY) % DAY_CYCLE;
  }

  async #hash(signed: string, domain: string): Promise<string> {
    this.#key ??= (await this.#database.query<{ key: Buffer }>(KEY, [randomBytes(32)]))[0]?.key;
    if (!this.#key) throw new Error("The SRS key was not returned");
    return createHmac("sha256", this.#key)
      .update(`${signed}@${domain}`.toLowerCase())
      .digest("hex")
      .slice(0, HASH_LENGTH);
  }
}

/** Whether the address has the shape of a rewritten sender. */
export function isRewritten(address: string): boolean {
  return /^"?SRS[01][=+-]/i.test(address);
}

/** If another forwarder has rewritten an SRS address again, returns the inner one. Otherwise returns the address. */
export function unwrapped(address: string): string {
  const local = unquoted(localPartOf(address));
  const [, relay, rest] = /^SRS1[=+-][^=]+=([^=]+)=([=+-].+)$/i.exec(local) ?? [];
  if (relay) return addressOf(`SRS0${rest}`, relay);
  const [, origin, inner] = /^SRS0[=+-][^=]+=[^=]+=([^=]+)=(SRS[01]=.+)$/i.exec(local) ?? [];
  return origin && inner ? addressOf(inner, origin) : address;
}

function unquoted(local: string): string {
  return /^".*"$/.test(local) ? local.slice(1, -1).replace(/\\(.)/g, "$1") : local;
}

function addressOf(local: string, domain: string): string {
  return /[\s()[\]",;:@\\]/.test(local) ? `"${local.replace(/["\\]/g, "\\$&")}"@${domain}` : `${local}@${domain}`;
}
