import pLimit from "p-limit";
import { integerArray } from "../../../db/driver/arrays.ts";
import { PLAN_FOR_VALUES } from "../../../db/session-settings.ts";
import { statement } from "../../../db/statement.ts";
import { KeyedMutex } from "../../async/keyed-mutex.ts";
import { PosternError } from "../../base/errors.ts";
import type { MailDatabase } from "../mail-database.ts";
import type { AccountId, EmailId } from "../types.ts";
import { type Parameter, selectAmong, selectWhere, type TextQuery } from "./text-query.ts";

/** Up to this many emails are examined one by one. For more, it is faster to search the whole account. */
export const FEW = 1000;
/**
 * How many searches of a whole account run at once. Each takes up to two connections, and delivery needs the rest of
 * the pool.
 */
export const MAX_SCANS = 3;
/**
 * How many of one user's searches may be running or waiting. A search continues after its client has given up, so
 * retries must not build an endless queue.
 */
export const MAX_SCANS_PER_USER = 20;
const MAX_DAY = 2 ** 31 - 1;

const WAITING = "FROM email_texts WHERE account_id = $1 AND kind = $2 AND NOT indexed";

/**
 * Finds an email id near the middle of the rows of one kind that are not yet indexed. It returns no row unless there
 * are more than `FEW` of them.
 */
const BACKLOG = statement<{ middle: EmailId | null }>(`
  SELECT (email_id + (SELECT max(email_id) ${WAITING})) / 2 - ${FEW / 2} AS middle ${WAITING}
  ORDER BY email_id OFFSET ${FEW} LIMIT 1`);

/** The emails to search: all those of an account, or a few. */
export interface EmailsToSearch {
  account: AccountId;
  /** Who is searching. */
  user: AccountId;
  emails: readonly EmailId[] | "all";
}

/** Asks the database which emails match. Searches of a whole account are queued, and each user runs one at a time. */
export class EmailFinder {
  readonly #database: MailDatabase;
  readonly #mutex = new KeyedMutex();
  readonly #limit = pLimit(MAX_SCANS);

  constructor(database: MailDatabase) {
    this.#database = database;
  }

  sentBetween({ account, user, emails }: EmailsToSearch, from = -MAX_DAY, until = MAX_DAY): Promise<EmailId[]> {
    const values = [account, Math.max(from, -MAX_DAY), Math.min(until, MAX_DAY)];
    const select = "SELECT id FROM emails WHERE account_id = $1 AND sent_day >= $2 AND sent_day < $3";
    if (emails === "all") return this.#scan(user, () => this.#find(select, values));
    return this.#find(`${select} AND id = ANY($4::bigint[])`, [...values, integerArray(emails)]);
  }

  /** Returns the emails that match any of the queries. An id may appear more than once. */
  withAnyText({ account, user, emails }: EmailsToSearch, queries: readonly TextQuery[]): Promise<EmailId[]> {
    const findAll = (select: (query: TextQuery, parameter: Parameter) => string): Promise<EmailId[]> => {
      const values: unknown[] = [account];
      const selects = queries.map((query) => select(query, (value) => `$${values.push(value)}`));
      return this.#find(selects.join(" UNION ALL "), values);
    };
    if (emails !== "all") {
      const ids = integerArray(emails);
      return findAll((query, parameter) => selectAmong(ids, query, parameter));
    }
    return this.#scan(user, async () => {
      const conditions = await this.#splitConditions(account, queries);
      const found = conditions.map((condition) =>
        findAll((query, parameter) => selectWhere(condition, query, parameter)),
      );
      return ([] as EmailId[]).concat(...(await Promise.all(found)));
    });
  }

  async #scan(user: AccountId, work: () => Promise<EmailId[]>): Promise<EmailId[]> {
    if (this.#mutex.count(user) >= MAX_SCANS_PER_USER) {
      throw new PosternError("unavailable", "Too many of your searches are under way. Try again shortly.");
    }
    return this.#mutex.take(user, () => this.#limit(work));
  }

  /**
   * Returns SQL conditions that divide a search among connections. After an import, much text is not yet indexed and
   * has to be scanned, so two connections take half of the emails each.
   */
  async #splitConditions(account: AccountId, queries: readonly TextQuery[]): Promise<string[]> {
    const [backlog] = await this.#database.query(BACKLOG, [account, queries[0]?.kinds[0]]);
    return backlog?.middle ? [`email_id < ${backlog.middle}`, `email_id >= ${backlog.middle}`] : ["true"];
  }

  async #find(select: string, values: readonly unknown[]): Promise<EmailId[]> {
    const sql = `SELECT array_to_json(array_agg(id)) AS ids FROM (${select}) AS found`;
    const [found] = await this.#database.transaction((snapshot) => {
      // Whether the trigram index is of use depends on the text.
      snapshot.send(PLAN_FOR_VALUES);
      return snapshot.query<{ ids: EmailId[] | null }>(sql, values);
    }, "snapshot");
    return found?.ids ?? [];
  }
}
