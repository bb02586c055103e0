import { domainToUnicode } from "node:url";
import { statement } from "../../../db/statement.ts";
import { asciiDomain } from "../../address/remote.ts";
import { PosternError } from "../../base/errors.ts";
import { type SealOptions, sealChain } from "../../dkim/arc.ts";
import { type DkimKey, signatures } from "../../dkim/sign.ts";
import type { MailDatabase } from "../../store/mail-database.ts";
import type { DnsRecord } from "../api.ts";
import type { OutgoingMessage, WireMessage } from "../message.ts";
import { dkimRecord, generateKeys, publicKeyOf } from "./key-pair.ts";

const IS_LOCAL = statement("SELECT FROM domains WHERE name = $1");
const KEYS = statement<DkimKey>(
  `SELECT algorithm, selector, private_key AS "privateKey" FROM dkim_keys WHERE domain = $1 ORDER BY algorithm DESC`,
);
const INSERT = statement(`
  INSERT INTO dkim_keys (domain, algorithm, selector, private_key)
  VALUES ($1, 'rsa', $2, $3), ($1, 'ed25519', $4, $5) ON CONFLICT DO NOTHING`);

/** Each local domain's two keys: Ed25519 (RFC 8463), and RSA for the verifiers that know nothing else. */
export class DkimKeys {
  readonly #database: MailDatabase;
  readonly #firstDomain: string;
  readonly #making = new Map<string, Promise<void>>();

  constructor(database: MailDatabase, firstDomain: string) {
    this.#database = database;
    this.#firstDomain = firstDomain;
  }

  async records(name: string): Promise<DnsRecord[]> {
    const domain = asciiDomain(name);
    const keys = domain ? await this.#of(domain) : [];
    if (!domain || keys.length === 0) throw new PosternError("not-found", "That is not one of this server's domains.");
    return keys.map((key) => dkimRecord(domain, key, publicKeyOf(key)));
  }

  /** The DKIM-Signature fields for a message, or nothing if the domain is not local. */
  async sign(domain: string, message: WireMessage, algorithms: readonly DkimKey["algorithm"][]): Promise<Buffer> {
    const keys = (await this.#of(domain)).filter(({ algorithm }) => algorithms.includes(algorithm));
    if (keys.length === 0) return Buffer.alloc(0);
    return signatures(domain, keys, { header: message.publicHeader, body: message.wireBody() });
  }

  /** Returns the ARC set for a forward, or nothing if the domain is not local. ARC verifiers support only RSA. */
  async seal(sealing: Omit<SealOptions, "key">, message: OutgoingMessage): Promise<Buffer> {
    const key = (await this.#of(sealing.domain)).find(({ algorithm }) => algorithm === "rsa");
    if (!key) return Buffer.alloc(0);
    return sealChain({ ...sealing, key }, { header: message.relayedHeader, body: message.wireBody() });
  }

  /**
   * Returns a domain's keys, generating them on first use. If nodes race, all end up with the first that were inserted.
   */
  async #of(domain: string): Promise<DkimKey[]> {
    const database = this.#database;
    const isLocal =
      domain === this.#firstDomain || (await database.query(IS_LOCAL, [domainToUnicode(domain)])).length > 0;
    if (!isLocal) return [];
    const keys = await database.query(KEYS, [domain]);
    if (keys.length > 0) return keys;
    const making = this.#making.get(domain) ?? this.#make(domain).finally(() => this.#making.delete(domain));
    this.#making.set(domain, making);
    await making;
    return database.query(KEYS, [domain]);
  }

  async #make(domain: string): Promise<void> {
    const columns = (await generateKeys()).flatMap(({ selector, privateKey }) => [selector, privateKey]);
    await this.#database.query(INSERT, [domain, ...columns]);
  }
}
