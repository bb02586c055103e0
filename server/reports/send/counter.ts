import { statement } from "../../../db/statement.ts";
import { registeredDomain } from "../../address/domains.ts";
import type { Logger } from "../../logging/logger.ts";
import type { DmarcEvaluation, DmarcPolicy, PublishedPolicy, SenderChecks } from "../../sender-checks/types.ts";
import type { MailDatabase } from "../../store/mail-database.ts";
import { dayOf, sha256 } from "../archive.ts";
import { MAX_PENDING_RECORDS, MAX_ROWS } from "../limits.ts";
import { addressOf } from "../read/report.ts";

const FLUSH_DELAY = 2000;
const MAX_BUFFERED = 5000;

/** Serialises writes across nodes. That keeps the limits exact, and prevents deadlocks between row locks. */
const LOCK = statement("SELECT pg_advisory_xact_lock(hashtext('postern pending_dmarc_records'))");
/**
 * Adds to the counts of existing records. A new record is inserted only within the limits per report ($2) and day ($3).
 */
const ADD = statement(`
  WITH given AS (
    SELECT day, domain, organisation, published, decode(digest, 'hex') AS digest, record, count
    FROM jsonb_to_recordset($1::text::jsonb)
      AS r(day date, domain text, organisation text, published jsonb, digest text, record jsonb, count bigint)
  ), marked AS (
    SELECT *, NOT EXISTS (
      SELECT FROM pending_dmarc_records WHERE (day, policy_domain, digest) = (g.day, g.domain, g.digest)) AS is_new
    FROM given AS g
  ), in_report AS MATERIALIZED (
    SELECT day, domain, (SELECT count(*) FROM pending_dmarc_records WHERE (day, policy_domain) = (n.day, n.domain)) AS held
    FROM marked AS n WHERE is_new GROUP BY day, domain
  ), in_day AS MATERIALIZED (
    SELECT day, (SELECT count(*) FROM pending_dmarc_records WHERE day = n.day) AS held FROM in_report AS n GROUP BY day
  ), ranked AS (
    SELECT marked.*, in_report.held + row_number() OVER (PARTITION BY is_new, day, domain) AS place_in_report,
      in_day.held + row_number() OVER (PARTITION BY is_new, day) AS place_in_day
    FROM marked LEFT JOIN in_report USING (day, domain) LEFT JOIN in_day USING (day)
  ), admitted AS (
    SELECT * FROM ranked WHERE NOT is_new OR (place_in_report <= $2 AND place_in_day <= $3)
  ), reports AS (
    INSERT INTO pending_dmarc_reports (day, policy_domain, organisation, published)
    SELECT DISTINCT ON (day, domain) day, domain, organisation, published FROM admitted
    ON CONFLICT (day, policy_domain) DO UPDATE SET published = excluded.published
  )
  INSERT INTO pending_dmarc_records (day, policy_domain, digest, record, count)
  SELECT day, domain, digest, record, count FROM admitted
  ON CONFLICT (day, policy_domain, digest) DO UPDATE SET count = pending_dmarc_records.count + excluded.count`);

interface Buffered extends CountedRecord {
  day: string;
  domain: string;
  digest: string;
}

/**
 * Counts DMARC evaluations for the day's reports. Counts are buffered and written every few seconds, so that no
 * delivery waits for them. The buffer is lost if the process or the database fails.
 */
export class EvaluationCounter {
  readonly #database: MailDatabase;
  readonly #log: Logger;
  #records = new Map<string, Buffered>();
  /** Each policy domain's latest policy. */
  #policies = new Map<string, PublishedPolicy>();
  #timer: NodeJS.Timeout | undefined;
  #writing: Promise<void> = Promise.resolve();

  constructor(database: MailDatabase, log: Logger) {
    this.#database = database;
    this.#log = log;
  }

  count({ evaluation, dmarc, spf, dkim }: SenderChecks, client: string, sender: string): void {
    if (!evaluation?.published.rua.some((uri) => /^mailto:/i.test(uri))) return;
    const { policyDomain: domain, published, aligned, overrides } = evaluation;
    const record: EvaluationRecord = {
      address: addressOf(client),
      author: dmarc.domain,
      isBounce: sender === "",
      disposition: dmarc.result === "pass" && dmarc.policy !== "none" ? "pass" : evaluation.disposition,
      ...{ aligned, overrides, spf, dkim },
    };
    const day = dayOf(Date.now());
    const digest = sha256(JSON.stringify(record)).toString("hex");
    const key = `${day} ${domain} ${digest}`;
    const count = (this.#records.get(key)?.count ?? 0) + 1;
    if (count === 1 && this.#records.size >= MAX_BUFFERED) return;
    this.#records.set(key, { day, domain, digest, record, count });
    this.#policies.set(domain, published);
    this.#timer ??= setTimeout(() => void this.flush(), FLUSH_DELAY).unref();
  }

  /** Writes the buffered counts. Never rejects. */
  flush(): Promise<void> {
    this.#writing = this.#writing
      .then(() => this.#write())
      .catch((err: unknown) => this.#log.warn({ err }, "Some messages could not be counted for DMARC reports"));
    return this.#writing;
  }

  async #write(): Promise<void> {
    clearTimeout(this.#timer);
    this.#timer = undefined;
    const given = [...this.#records.values()].map((buffered) => ({
      ...buffered,
      organisation: registeredDomain(buffered.domain),
      published: this.#policies.get(buffered.domain),
    }));
    this.#records = new Map();
    this.#policies = new Map();
    if (given.length === 0) return;
    await this.#database.transaction(async (transaction) => {
      transaction.send(LOCK);
      await transaction.query(ADD, [JSON.stringify(given), MAX_ROWS, MAX_PENDING_RECORDS]);
    });
  }
}

/** One record of an outgoing aggregate report, without its count. It is stored as JSON. */
export interface EvaluationRecord
  extends Pick<SenderChecks, "spf" | "dkim">,
    Pick<DmarcEvaluation, "aligned" | "overrides"> {
  address: string;
  author: string;
  /** Whether the envelope sender was empty, so that SPF was checked for the HELO name. */
  isBounce: boolean;
  /** `pass` is for mail that passed under a policy other than `none`. */
  disposition: DmarcPolicy | "pass";
}

export interface CountedRecord {
  record: EvaluationRecord;
  count: number;
}
