import type { Mailbox, MailboxId } from "../../store/types.ts";
import { attributesOf, sendListing } from "../list/response.ts";
import { covers } from "../list/selectors.ts";
import { ancestors, buildTree, type NameNode } from "../list/tree.ts";
import { nameOf, type ResolvedMailbox } from "../mailbox-names.ts";
import type { Session } from "../session.ts";
import * as encode from "../wire/encoder.ts";
import type { EventGroup, NotifyEvent } from "./events.ts";
import type { Snapshot } from "./snapshot.ts";

const COUNTERS = {
  MESSAGES: "total",
  UIDNEXT: "uidNext",
  UIDVALIDITY: "uidValidity",
  UNSEEN: "unseen",
  HIGHESTMODSEQ: "highestModSeq",
} as const;

type Counter = keyof typeof COUNTERS;

export interface Comparison {
  groups: readonly EventGroup[];
  before: Snapshot;
  now: Snapshot;
  /** Whether the client caused the event itself, and so need not be told of it. */
  isOwn(event: NotifyEvent, subject: string): boolean;
}

/** Compares two snapshots, and sends the differences to the client as the responses of RFC 5465 §5. */
export class Differences {
  readonly #session: Session;
  readonly #comparison: Comparison;
  /** The names to send a LIST response for, each with its old name if the mailbox was renamed. */
  readonly #listings = new Map<string, string | null>();

  constructor(session: Session, comparison: Comparison) {
    this.#session = session;
    this.#comparison = comparison;
  }

  /** Sends the responses to the NOTIFY SET command itself (§3.1). */
  sendOpening({ status }: { status: boolean }): void {
    for (const found of this.#comparison.now.mailboxes.values()) {
      const events = this.#eventsFor(nameOf(found));
      if (events.size > 0 && !isReadable(found)) this.#listings.set(nameOf(found), null);
      else if (status) {
        this.#sendStatus(found, {
          MESSAGES: events.has("MessageNew") || events.has("MessageExpunge"),
          UIDNEXT: events.has("MessageNew"),
          UIDVALIDITY: events.has("MessageNew") || events.has("FlagChange"),
          UNSEEN: events.has("FlagChange"),
          HIGHESTMODSEQ: events.has("FlagChange"),
        });
      }
    }
    this.#sendListings();
  }

  send(): void {
    const { before, now, groups } = this.#comparison;
    this.#compareNames();
    this.#compareSubscriptions();
    this.#sendListings();
    const oldNames = new Set([...before.mailboxes.values()].map(nameOf));
    for (const [id, found] of now.mailboxes) {
      if (!isReadable(found)) continue;
      const old = before.mailboxes.get(id)?.mailbox;
      if (old?.highestModSeq !== found.mailbox.highestModSeq) {
        this.#compareMessages(found, old, !old && oldNames.has(nameOf(found)));
      }
      this.#compareAnnotations(id, nameOf(found), () => this.#eventsFor(nameOf(found)).has("MailboxMetadataChange"));
    }
    this.#compareAnnotations(null, "", () => groups.some(({ events }) => events.has("ServerMetadataChange")));
  }

  /**
   * Finds created, deleted and renamed mailboxes (§5.4), and changes to the right to read (§5.9). Gaining or losing the
   * right to look up counts as creation or deletion.
   */
  #compareNames(): void {
    const { before, now, isOwn } = this.#comparison;
    const renamed = new Map<string, string>();
    const created: string[] = [];
    for (const [id, found] of now.mailboxes) {
      const [old, name] = [before.mailboxes.get(id), nameOf(found)];
      if (!old) created.push(name);
      else if (nameOf(old) !== name) renamed.set(name, nameOf(old));
      const hadAccess = old ? isReadable(old) : true;
      if (hadAccess !== isReadable(found) && this.#eventsFor(name).size > 0) this.#listings.set(name, null);
    }
    const deleted = [...before.mailboxes].filter(([id]) => !now.mailboxes.has(id)).map(([, old]) => nameOf(old));
    const isWanted = (name: string): boolean => this.#eventsFor(name).has("MailboxName");
    for (const name of [...deleted, ...created]) {
      if (!isWanted(name) || isOwn("MailboxName", name)) continue;
      for (const affected of [name, ...ancestors(name).slice(-1)]) this.#listings.set(affected, null);
    }
    for (const [name, old] of renamed) {
      const follows = (ancestor: string): boolean => {
        const was = renamed.get(ancestor);
        return was !== undefined && old === was + name.slice(ancestor.length) && (isWanted(ancestor) || isWanted(was));
      };
      if (ancestors(name).some(follows) || [name, ...ancestors(name)].some((own) => isOwn("MailboxName", own)))
        continue;
      if (isWanted(name) || isWanted(old)) this.#listings.set(name, old);
    }
  }

  /** Finds changed subscriptions (§5.5). One that moved with a renamed mailbox is not reported separately. */
  #compareSubscriptions(): void {
    const { before, now, isOwn } = this.#comparison;
    const oldNames = new Set(this.#listings.values());
    for (const name of new Set([...before.subscriptions, ...now.subscriptions])) {
      if (before.subscriptions.has(name) === now.subscriptions.has(name) || isOwn("SubscriptionChange", name)) continue;
      if (this.#listings.has(name) || oldNames.has(name)) continue;
      if (this.#eventsFor(name, true).has("SubscriptionChange")) this.#listings.set(name, null);
    }
  }

  /**
   * Reports new, expunged and reflagged messages by STATUS (§5.1 to §5.3). `isSuccessor` means that the name used to
   * belong to another mailbox, and so has a new UIDVALIDITY.
   */
  #compareMessages(found: ResolvedMailbox, old: Mailbox | undefined, isSuccessor: boolean): void {
    const { total, uidNext, unseen } = found.mailbox;
    const events = this.#eventsFor(nameOf(found));
    const condstore = this.#session.enabled.has("CONDSTORE");
    const added = uidNext - (old?.uidNext ?? 1);
    const isNew = (added > 0 || isSuccessor) && events.has("MessageNew");
    const counts = isNew || (total < (old?.total ?? 0) + added && events.has("MessageExpunge"));
    const flags = events.has("FlagChange") && (old !== undefined || total > 0 || isSuccessor);
    this.#sendStatus(found, {
      MESSAGES: counts,
      UIDNEXT: counts,
      UIDVALIDITY: (flags && condstore) || (!old && (flags || counts)),
      UNSEEN: flags && unseen !== (old?.unseen ?? 0),
      HIGHESTMODSEQ: condstore && (counts || flags),
    });
  }

  /** Reports changed annotations of a mailbox or, if `id` is null, of the server (§5.6 and §5.7). */
  #compareAnnotations(id: MailboxId | null, name: string, isWanted: () => boolean): void {
    const { before, now, isOwn } = this.#comparison;
    const [old, current] = [before.annotations.get(id), now.annotations.get(id)];
    const changed = [...new Set([...(old?.keys() ?? []), ...(current?.keys() ?? [])])].filter(
      (entry) => old?.get(entry) !== current?.get(entry) && !isOwn("MailboxMetadataChange", `${id} ${entry}`),
    );
    if (changed.length === 0 || !isWanted()) return;
    this.#session.send(
      `METADATA ${encode.mailbox(name, this.#session)} ${changed.sort().map(encode.astring).join(" ")}`,
    );
  }

  #eventsFor(name: string, subscribed = this.#comparison.now.subscriptions.has(name)): Set<NotifyEvent> {
    const groups = this.#comparison.groups.filter(({ selector }) => covers(selector, name, subscribed));
    return new Set(groups.some(({ events }) => events.size === 0) ? [] : groups.flatMap(({ events }) => [...events]));
  }

  /** Sends STATUS with the wanted counters, except for the selected mailbox, which has its own responses (§3.1). */
  #sendStatus(found: ResolvedMailbox, wanted: Record<Counter, boolean>): void {
    const session = this.#session;
    if (session.state === "selected" && session.selected.id === found.mailbox.id) return;
    const items = (Object.keys(COUNTERS) as Counter[]).filter((counter) => wanted[counter]);
    const values = items.map((counter) => `${counter} ${found.mailbox[COUNTERS[counter]]}`);
    if (values.length > 0) session.send(`STATUS ${encode.mailbox(nameOf(found), session)} (${values.join(" ")})`);
  }

  #sendListings(): void {
    // A client that has only used ENABLE METADATA, and not NOTIFY, gets no LIST responses.
    if (this.#listings.size === 0 || !this.#session.interest) return;
    const { mailboxes, subscriptions } = this.#comparison.now;
    const nodes = new Map(buildTree(mailboxes.values(), subscriptions).map((node) => [node.name, node]));
    for (const [name, old] of this.#listings) {
      const node: NameNode = nodes.get(name) ?? { name, found: null, subscribed: false, hasChildren: false };
      const attributes = attributesOf(node, "\\NonExistent");
      if (node.subscribed) attributes.push("\\Subscribed");
      if (node.found && !isReadable(node.found)) attributes.push("\\NoAccess");
      const extended = old === null ? undefined : `"OLDNAME" (${encode.mailbox(old, this.#session)})`;
      sendListing(this.#session, "LIST", { name, attributes, extended });
    }
  }
}

function isReadable({ mailbox }: ResolvedMailbox): boolean {
  return mailbox.rights.includes("r");
}
