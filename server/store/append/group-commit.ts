import { isRefusal } from "../../../db/outage.ts";
import type { Statement } from "../../../db/statement.ts";
import { batchLoader } from "../../async/batch-loader.ts";
import type { MailDatabase } from "../mail-database.ts";

/** The most statements in one transaction. Any more run as further groups, on other connections. */
export const GROUP_SIZE = 16;

interface Member {
  sql: Statement<unknown>;
  values: readonly unknown[];
  settle(rows: Promise<unknown[]>): void;
}

/**
 * Runs statements that are each a complete write. Those that arrive while another is under way are put in one
 * transaction, and so share a round trip, a Postgres process and a disk flush. That costs Postgres less than a
 * connection for each. No statement may wait for an account's lock, because it would hold up the rest of its group.
 */
export class GroupCommit {
  readonly #database: MailDatabase;
  readonly #join = batchLoader((members: Member[]) => {
    const groups = [];
    while (members.length > 0) groups.push(this.#run(members.splice(0, GROUP_SIZE)));
    return Promise.allSettled(groups);
  });

  constructor(database: MailDatabase) {
    this.#database = database;
  }

  /** Resolves after the commit. */
  query<Row>(sql: Statement<Row>, values: readonly unknown[]): Promise<Row[]> {
    return new Promise((settle) => void this.#join([{ sql, values, settle: settle as Member["settle"] }]));
  }

  #run(group: readonly Member[]): Promise<unknown> {
    const alone = ({ sql, values }: Member): Promise<unknown[]> => this.#database.query(sql, values);
    const together = group.length > 1 ? this.#together(group) : null;
    const answers = group.map((member, at) => {
      const answer = together ? together.then((all) => all?.[at] ?? alone(member)) : alone(member);
      member.settle(answer);
      return answer;
    });
    return Promise.allSettled(answers);
  }

  /**
   * Runs the group in one transaction. It returns null if Postgres refused a statement, so that none has committed and
   * each can be retried alone. It throws for any other failure, after which they may all have committed.
   */
  async #together(group: readonly Member[]): Promise<unknown[][] | null> {
    try {
      return await this.#database.transaction(async (transaction) => {
        const answers = Promise.all(group.map(({ sql, values }) => transaction.query(sql, values)));
        return (await Promise.all([answers, transaction.commit()]))[0];
      });
    } catch (error) {
      if (isRefusal(error)) return null;
      throw error;
    }
  }
}
