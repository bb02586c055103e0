import { domainToUnicode } from "node:url";
import { statement } from "../../../db/statement.ts";
import { recordAudit } from "../../accounts/audit/record.ts";
import { PosternError } from "../../base/errors.ts";
import type { DkimKey } from "../../dkim/sign.ts";
import type { MailDatabase } from "../../store/mail-database.ts";
import type { DnsRecord } from "../api.ts";
import { dkimRecord, generateKeys, publicKeyOf } from "./key-pair.ts";
import type { DkimKeys } from "./keys.ts";

/** A local domain's keys other than the active ones. */
export interface RotationState {
  /** The records of the keys that will sign next. There are none unless a rotation has been started. */
  pending: DnsRecord[];
  /** The records of keys that used to sign. Mail that they signed may be on its way until `neededUntil`. */
  retired: (DnsRecord & { neededUntil: Date })[];
}

/** The queue gives up after 5 days. A backup MX, a list or a forwarder may then hold the message for another week. */
export const RETIRED_KEY_DAYS = 12;

/**
 * SQL for the latest send time of a queued message signed by this key. Mail is signed when it is queued, so a scheduled
 * message can need its key far into the future.
 */
const lastSendingBy = (key: string): string => `(
  SELECT max(message.send_at) FROM outbound_messages message JOIN outbound_chunks chunk USING (account_id, id)
  WHERE message.finished_at IS NULL AND chunk.number = 0
    AND position(convert_to(${key}.selector, 'UTF8') IN substring(chunk.data FOR 8192)) > 0)`;
const GRACE = `interval '${RETIRED_KEY_DAYS} days'`;
const KEY_COLUMNS = `algorithm, selector, private_key AS "privateKey"`;

const PENDING = statement<DkimKey>(
  `SELECT ${KEY_COLUMNS} FROM dkim_pending_keys WHERE domain = $1 ORDER BY algorithm DESC`,
);
/** Checks the queue again, in case a message was being signed while the keys were switched. */
const RETIRED = statement<Omit<DkimKey, "privateKey"> & { publicKey: string; neededUntil: Date }>(`
  SELECT algorithm, selector, public_key AS "publicKey",
    greatest(needed_until, ${lastSendingBy("retired")} + ${GRACE}) AS "neededUntil"
  FROM dkim_retired_keys retired WHERE domain = $1 ORDER BY needed_until DESC, algorithm DESC`);
/** Every rotation step takes this lock, which serialises them across nodes. Signing does not wait for it. */
const LOCK_ACTIVE = statement<DkimKey>(
  `SELECT ${KEY_COLUMNS} FROM dkim_keys WHERE domain = $1 ORDER BY algorithm FOR UPDATE`,
);
const ADD_PENDING = statement(`
  INSERT INTO dkim_pending_keys (domain, algorithm, selector, private_key) VALUES ($1, $2, $3, $4)
  ON CONFLICT DO NOTHING`);
const RETIRE = statement(`
  INSERT INTO dkim_retired_keys (domain, selector, algorithm, public_key, needed_until)
  SELECT domain, selector, algorithm, $3, greatest(now(), ${lastSendingBy("active")}) + ${GRACE}
  FROM dkim_keys active WHERE domain = $1 AND algorithm = $2`);
const PROMOTE = statement(`
  UPDATE dkim_keys SET selector = pending.selector, private_key = pending.private_key FROM dkim_pending_keys pending
  WHERE dkim_keys.domain = $1 AND pending.domain = $1 AND pending.algorithm = dkim_keys.algorithm`);
const DROP_PENDING = statement("DELETE FROM dkim_pending_keys WHERE domain = $1 RETURNING 1");

const NOT_STARTED = "No new DKIM keys are waiting for this domain.";

/**
 * Rotates a domain's keys in two steps, `start` and `activate`. Domains are in ASCII. One that is not local is
 * `not-found`.
 */
export class DkimRotation {
  readonly #database: MailDatabase;
  readonly #keys: Pick<DkimKeys, "records">;

  constructor(database: MailDatabase, keys: Pick<DkimKeys, "records">) {
    this.#database = database;
    this.#keys = keys;
  }

  async state(domain: string): Promise<RotationState> {
    await this.#ensureKeys(domain);
    const pending = await this.#database.query(PENDING, [domain]);
    const retired = await this.#database.query(RETIRED, [domain]);
    return {
      pending: pending.map((key) => dkimRecord(domain, key, publicKeyOf(key))),
      retired: retired.map((key) => ({ ...dkimRecord(domain, key, key.publicKey), neededUntil: key.neededUntil })),
    };
  }

  /** Generates the next keys. Keys that are already pending are kept, since their records may have been published. */
  async start(domain: string): Promise<void> {
    await this.#ensureKeys(domain);
    const keys = await generateKeys();
    await this.#database.transaction(async (transaction) => {
      await transaction.query(LOCK_ACTIVE, [domain]);
      for (const { algorithm, selector, privateKey } of keys) {
        await transaction.query(ADD_PENDING, [domain, algorithm, selector, privateKey]);
      }
      await recordAudit(transaction, { action: "dkim.start-rotation", target: domainToUnicode(domain) });
    });
  }

  /** Makes the pending keys active, and deletes the old private keys. `published` lists the records found in DNS. */
  async activate(domain: string, published: readonly Pick<DnsRecord, "name">[]): Promise<void> {
    await this.#database.transaction(async (transaction) => {
      const active = await transaction.query(LOCK_ACTIVE, [domain]);
      const pending = await transaction.query(PENDING, [domain]);
      if (pending.length === 0) throw new PosternError("not-found", NOT_STARTED);
      if (!pending.every(({ selector }) => published.some(({ name }) => name.startsWith(`${selector}.`)))) {
        throw new PosternError("not-allowed", "Other new keys have been made meanwhile. Publish their records.");
      }
      for (const key of active) await transaction.query(RETIRE, [domain, key.algorithm, publicKeyOf(key)]);
      await transaction.query(PROMOTE, [domain]);
      await transaction.query(DROP_PENDING, [domain]);
      const details = { selectors: pending.map(({ selector }) => selector) };
      await recordAudit(transaction, { action: "dkim.finish-rotation", target: domainToUnicode(domain), details });
    });
  }

  async cancel(domain: string): Promise<void> {
    await this.#ensureKeys(domain);
    await this.#database.transaction(async (transaction) => {
      await transaction.query(LOCK_ACTIVE, [domain]);
      const dropped = await transaction.query(DROP_PENDING, [domain]);
      if (dropped.length === 0) throw new PosternError("not-found", NOT_STARTED);
      await recordAudit(transaction, { action: "dkim.cancel-rotation", target: domainToUnicode(domain) });
    });
  }

  /** A domain gets its first keys when they are first asked for. */
  async #ensureKeys(domain: string): Promise<void> {
    await this.#keys.records(domain);
  }
}
