import type { Transaction } from "../../db/transaction.ts";
import type { Account } from "../accounts/api.ts";
import type { Destination } from "../accounts/routing/api.ts";
import type { Content } from "../mime/types.ts";
import type { Store } from "../store/api.ts";
import type { AccountId } from "../store/types.ts";
import { prefixed } from "./prefixed.ts";

/** One copy to make, as `accounts.resolve` gives them. */
export type Recipient = Destination;

export interface Delivery {
  /** The envelope's reverse path, without control characters. It is empty for a bounce. */
  sender: string;
  recipients: readonly Recipient[];
  /** With CRLF line ends, and this server's Received header on top. */
  content: Content;
  /** Runs first in each account's filing transaction. If it throws, nothing is filed and the outcome has its error. */
  alongside?(transaction: Transaction, account: AccountId): Promise<void>;
}

/** `filed` means committed. */
export type Outcome = { kind: "filed" } | { kind: "failed"; error: unknown };

/** The one way that mail from outside reaches an account. */
export interface Inbound {
  /** One outcome for each recipient, in their order. An account that is named twice gets one copy. */
  deliver(delivery: Delivery): Promise<Outcome[]>;
}

export function createInbound({ store }: { store: Pick<Store, "account"> }): Inbound {
  async function file(account: Account, content: Content, alongside: Delivery["alongside"]): Promise<Outcome> {
    try {
      const mail = store.account(account.id);
      if (!alongside) await mail.append("inbox", [{ content }]);
      else {
        await mail.write(async (writer, transaction) => {
          await alongside(transaction, account.id);
          await writer.append("inbox", [{ content }]);
        });
      }
      return { kind: "filed" };
    } catch (error) {
      return { kind: "failed", error };
    }
  }

  return {
    async deliver({ sender, recipients, content, alongside }: Delivery): Promise<Outcome[]> {
      // RFC 5321 §4.4: the server that makes the final delivery records the reverse path.
      const message = prefixed(Buffer.from(`Return-Path: <${sender}>\r\n`), content);
      const byAccount = new Map<AccountId, Outcome>();
      const outcomes: Outcome[] = [];
      // One at a time, so that a long list of recipients cannot take every database connection.
      for (const recipient of recipients) {
        if ("forwardTo" in recipient) {
          outcomes.push({ kind: "failed", error: new Error("Accounts resolved a forward, which nothing here sends") });
          continue;
        }
        const { account } = recipient;
        const outcome = byAccount.get(account.id) ?? (await file(account, message, alongside));
        byAccount.set(account.id, outcome);
        outcomes.push(outcome);
      }
      return outcomes;
    },
  };
}
