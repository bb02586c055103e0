import type { AccountId } from "../../store/types.ts";
import { ownersFor } from "../mailbox-names.ts";
import type { Session } from "../session.ts";
import { Differences } from "./differences.ts";
import type { EventGroup, NotifyEvent } from "./events.ts";
import { unlessRefused } from "./search-updates.ts";
import { type Snapshot, type SnapshotOptions, takeSnapshot } from "./snapshot.ts";

/**
 * Watches all of a user's mailboxes for NOTIFY and ENABLE METADATA. A change only marks the last snapshot as stale, and
 * `report` then compares it with a new one. So no events queue up for a client that is slow to read.
 */
export class Monitor {
  readonly #session: Session;
  readonly #groups: readonly EventGroup[];
  readonly #snapshotOptions: SnapshotOptions;
  readonly #watched = new Map<AccountId, () => void>();
  readonly #caused = new Set<string>();
  #snapshot: Snapshot = { mailboxes: new Map(), subscriptions: new Set(), annotations: new Map() };
  #isStale = false;

  private constructor(session: Session, groups: readonly EventGroup[]) {
    this.#session = session;
    this.#groups = groups;
    const wants = (...some: NotifyEvent[]): boolean =>
      groups.some(({ events }) => some.some((event) => events.has(event)));
    this.#snapshotOptions = {
      subscriptions:
        wants("MailboxName", "SubscriptionChange") || groups.some(({ selector }) => selector.kind === "subscribed"),
      annotations: wants("MailboxMetadataChange", "ServerMetadataChange"),
    };
  }

  static async start(session: Session, groups: readonly EventGroup[]): Promise<Monitor> {
    const monitor = new Monitor(session, groups);
    try {
      monitor.#snapshot = await monitor.#watchAndSnapshot();
      return monitor;
    } catch (error) {
      monitor.close();
      throw error;
    }
  }

  sendOpening(options: { status: boolean }): void {
    this.#differences(this.#snapshot).sendOpening(options);
  }

  /**
   * Makes the next report take a new snapshot. This catches changes that send no notification, such as an account that
   * shares with "anyone" for the first time.
   */
  suspectChange(): void {
    this.#isStale = true;
  }

  /** Notes an event that the current command caused, so that the next report leaves it out (RFC 5465 §5). */
  caused(event: NotifyEvent, subject: string): void {
    this.#caused.add(`${event} ${subject}`);
  }

  async report(): Promise<void> {
    if (this.#isStale) {
      this.#isStale = false;
      const now = await unlessRefused(this.#watchAndSnapshot());
      if (now) this.#differences(now).send();
      else this.#isStale = true;
      this.#snapshot = now ?? this.#snapshot;
    }
    this.#caused.clear();
  }

  close(): void {
    for (const stop of this.#watched.values()) stop();
    this.#watched.clear();
  }

  #differences(now: Snapshot): Differences {
    const isOwn = (event: NotifyEvent, subject: string): boolean => this.#caused.has(`${event} ${subject}`);
    return new Differences(this.#session, { groups: this.#groups, before: this.#snapshot, now, isOwn });
  }

  /** Takes a snapshot. Each account is watched before it is read, so that no change is missed in between. */
  async #watchAndSnapshot(): Promise<Snapshot> {
    const user = this.#session.account;
    const wake = (): void => {
      this.#isStale = true;
      this.#session.onChange?.();
    };
    if (!this.#watched.has(user.id)) this.#watched.set(user.id, user.watch(wake));
    const owners = await ownersFor(user);
    const current = new Set(owners.map(({ account }) => account.id));
    for (const [id, stop] of this.#watched) if (!current.has(id) && this.#watched.delete(id)) stop();
    for (const { account } of owners)
      if (!this.#watched.has(account.id)) this.#watched.set(account.id, account.watch(wake));
    return takeSnapshot(user, owners, this.#snapshotOptions);
  }
}
