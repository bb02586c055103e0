import type { Account } from "../../accounts/api.ts";
import type {
  Address,
  ComposePreferences,
  ComposeSettings,
  Deliveries,
  Draft,
  Opened,
  Saved,
  Sent,
  Start,
  Upload,
} from "./types.ts";

export interface Compose {
  /** A handle that reaches this account's mail and no other. It costs nothing to make. */
  account(account: Account): ComposeAccount;
}

export interface ComposeAccount {
  readonly calls: ComposeCalls;
  /** Keeps a file for a message. Throws `too-big` as soon as it is. */
  upload(bytes: AsyncIterable<Uint8Array>): Promise<Upload>;
  readUpload(id: string): Promise<AsyncIterable<Buffer>>;
  /** Calls `listener` now and after each change, until the returned function is called. */
  watchDeliveries(emailIds: number[], listener: (deliveries: Deliveries) => void): Promise<() => void>;
}

/** What the composer can ask or do, JSON in and out. Each validates its argument, so it can be what a browser sent. */
export interface ComposeCalls {
  /** Makes a draft, and saves nothing. */
  start(start: Start): Promise<Opened>;
  /** Puts the draft in Drafts in place of its last version, in one write. */
  save(draft: Draft): Promise<Saved>;
  discard(draft: Draft): Promise<void>;
  /** The same draft in the other format. */
  convert(draft: Draft): Promise<Draft>;
  /** Without `at`, it leaves when the time for undoing is over. */
  send(request: { draft: Draft; at?: number }): Promise<Sent>;
  /** Makes a held message a draft again, and opens it. Throws `not-allowed` once it has left. */
  cancel(id: number): Promise<Opened>;
  /** Takes the Sent copy of a held message. */
  sendNow(emailId: number): Promise<{ emailId: number | null }>;

  /** People in Sent whose name or address has words that start so, likeliest first. */
  complete(text: string): Promise<Address[]>;
  /** Why mail to each of these addresses would be refused, or null. */
  check(addresses: string[]): Promise<(string | null)[]>;

  settings(): Promise<ComposeSettings>;
  /** `signatures` is HTML by address. */
  configure(change: ComposePreferences & { signatures: Record<string, string> }): Promise<ComposeSettings>;
}
