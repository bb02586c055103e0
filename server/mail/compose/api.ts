import type { Account } from "../../accounts/api.ts";
import type {
  Address,
  ComposePreferences,
  ComposeSettings,
  Deliveries,
  Draft,
  DraftSaveResult,
  DraftSendResult,
  DraftStart,
  OpenedDraft,
  Upload,
} from "./types.ts";

export interface Compose {
  /** Returns a handle for composing as this account. Creating one does no I/O. */
  account(account: Account): ComposeAccount;
}

export interface ComposeAccount {
  readonly calls: ComposeCalls;
  /** Stores a file to attach. Throws `too-big` as soon as the stream exceeds the limit. */
  upload(bytes: AsyncIterable<Uint8Array>): Promise<Upload>;
  readUpload(id: string): Promise<AsyncIterable<Buffer>>;
  /**
   * Reports the delivery status of these Sent copies now and after each change, until the returned function is called.
   */
  watchDeliveries(emailIds: number[], listener: (deliveries: Deliveries) => void): Promise<() => void>;
}

/**
 * The composer's operations, with JSON in and out. Each validates its argument, which may come straight from a browser.
 */
export interface ComposeCalls {
  /** Returns a new draft, a reply, a forward or a reopened draft. Nothing is saved to Drafts yet. */
  start(start: DraftStart): Promise<OpenedDraft>;
  /** Puts the draft in Drafts in place of its last version, in one write. */
  save(draft: Draft): Promise<DraftSaveResult>;
  discard(draft: Draft): Promise<void>;
  /** Converts the draft from HTML to plain text, or the reverse. */
  convert(draft: Draft): Promise<Draft>;
  /** Sends the draft at `at`, or without that when the delay for undo has passed. */
  send(request: { draft: Draft; at?: number }): Promise<DraftSendResult>;
  /** Makes a held message a draft again, and opens it. Throws `not-allowed` once it has left. */
  cancel(id: number): Promise<OpenedDraft>;
  /** Sends a held message at once, given the id of its Sent copy. */
  sendNow(emailId: number): Promise<{ emailId: number | null }>;

  /** Suggests earlier recipients whose name or address has words that start with `text`, likeliest first. */
  complete(text: string): Promise<Address[]>;
  /** Why mail to each of these addresses would be refused, or null. */
  check(addresses: string[]): Promise<(string | null)[]>;

  settings(): Promise<ComposeSettings>;
  /** `signatures` is HTML by address. */
  configure(change: ComposePreferences & { signatures: Record<string, string> }): Promise<ComposeSettings>;
}
