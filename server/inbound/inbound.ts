import type { Account } from "../accounts/api.ts";
import type { Content } from "../mime/types.ts";
import type { Store } from "../store/api.ts";
import type { AccountId } from "../store/types.ts";
import { prefixed } from "./prefixed.ts";

export interface Recipient {
  /** As the sender wrote it. */
  address: string;
  account: Account;
}

export interface Delivery {
  /** The envelope's reverse path, without control characters. It is empty for a bounce. */
  sender: string;
  recipients: readonly Recipient[];
  /** With CRLF line ends, and this server's Received header on top. */
  content: Content;
}

/** `filed` means committed. */
export type Outcome = { kind: "filed" } | { kind: "failed"; error: unknown };

/** The one way that mail from outside reaches an account. */
export interface Inbound {
  /** One outcome for each recipient, in their order. An account that is named twice gets one copy. */
  deliver(delivery: Delivery): Promise<Outcome[]>;
}

export function createInbound({ store }: { store: Pick<Store, "account"> }): Inbound {
  async function file(account: Account, content: Content): Promise<Outcome> {
    try {
      await store.account(account.id).append("inbox", [{ content }]);
      return { kind: "filed" };
    } catch (error) {
      return { kind: "failed", error };
    }
  }

  return {
    async deliver({ sender, recipients, content }: Delivery): Promise<Outcome[]> {
      // RFC 5321 §4.4: the server that makes the final delivery records the reverse path.
      const message = prefixed(Buffer.from(`Return-Path: <${sender}>\r\n`), content);
      const byAccount = new Map<AccountId, Outcome>();
      const outcomes: Outcome[] = [];
      // One at a time, so that a long list of recipients cannot take every database connection.
      for (const { account } of recipients) {
        const outcome = byAccount.get(account.id) ?? (await file(account, message));
        byAccount.set(account.id, outcome);
        outcomes.push(outcome);
      }
      return outcomes;
    },
  };
}
