import type { Connection } from "../net/connection.ts";
import type { Entry, Flagged, ModSeq, Rights, Uid } from "../store/types.ts";
import type { Extension } from "./capabilities.ts";
import { definedFlags, formatFlags, permanentFlags, unknownAmong } from "./flags.ts";
import { LIMITS } from "./limits.ts";
import { SearchUpdates } from "./notify/search-updates.ts";
import type { Selection } from "./selection.ts";
import type { Session } from "./session.ts";
import type { Numbered } from "./tracker.ts";
import { formatNumbers } from "./wire/sequence-set.ts";

/** "own" is for a command that expunges: the client hears of that whatever it has asked with NOTIFY. */
export type Expunges = "send" | "hold" | "own";

export interface FlagReport {
  /** Include the UID even where no extension asks for it. */
  withUid?: boolean;
  /** The client has worked the flags out for itself, and needs at most the modseq. */
  silent?: boolean;
}

/** Keeps a client's picture of its selected mailbox true, by untagged responses. */
export class Reporter {
  readonly #selection: Selection;
  readonly #session: Session;
  readonly #connection: Connection;
  readonly #enabled: ReadonlySet<Extension>;
  /** The client knows of every flag change up to here. */
  #flagsKnown: ModSeq;
  /** Later states of single entries that it knows too. */
  readonly #told = new Map<Uid, ModSeq>();
  #allKnown: ModSeq;
  #keywords: readonly string[] | undefined;
  #recentCount = 0;
  #mentioned: readonly string[] = [];
  #rights: Rights;
  #readOnly: boolean;
  #followers: SearchUpdates | null = null;
  /** The messages up to here are not new to the followers. */
  #lastFollowed = 0;

  constructor(selection: Selection, session: Session) {
    this.#selection = selection;
    this.#session = session;
    this.#connection = session.connection;
    this.#enabled = session.enabled;
    this.#rights = selection.writeRights;
    this.#readOnly = selection.readOnly;
    this.#flagsKnown = selection.index.mailbox.highestModSeq;
    this.#allKnown = this.#flagsKnown;
  }

  /** The client knows of every change up to here, expunges included, so it may resynchronise from this point. */
  get highestModSeq(): ModSeq {
    return this.#allKnown;
  }

  /** Whether the client knows of every flag change that this process does. */
  get knowsAll(): boolean {
    return this.#flagsKnown === this.#selection.index.mailbox.highestModSeq;
  }

  /** What CONTEXT and NOTIFY add to these reports. Most sessions never need it. */
  get followers(): SearchUpdates {
    this.#followers ??= new SearchUpdates(this.#session);
    return this.#followers;
  }

  /** Sends everything that is pending. Expunges wait while the client relies on its numbers (RFC 3501 §7.4.1). */
  async changes(expunges: Expunges): Promise<void> {
    if (this.#selection.revoked) return;
    const { index, tracker } = this.#selection;
    const { highestModSeq } = index.mailbox;
    const { interest } = this.#session;
    const expunged = tracker.hasGhosts && (expunges === "own" || (expunges === "send" && interest?.messages !== false));
    if (expunged) this.#expunges();
    const holding = tracker.hasGhosts;
    this.keywords();
    await this.#flagChanges();
    await this.arrivals();
    if (this.#followers || interest?.items) await this.followers.update(this.#lastFollowed);
    this.#lastFollowed = tracker.lastUid;
    if (!holding && interest?.flags !== false) this.#allKnown = highestModSeq;
    // Without this a client would resynchronise from the largest MODSEQ it saw, and miss a held expunge (RFC 7162 §6).
    if (this.#enabled.has("QRESYNC") && (expunged || tracker.hasGhosts)) this.modSeq();
  }

  /** Brings new messages into view. */
  async arrivals(): Promise<void> {
    const { index, tracker } = this.#selection;
    if (index.mailbox.uidNext - 1 <= tracker.lastUid || this.#session.interest?.messages === false) return;
    // Done later, this would take each new message for a change.
    await this.#flagChanges();
    const before = tracker.count;
    await this.#extend();
    if (tracker.count > before) this.#counts();
  }

  /** What SELECT says of flags and messages. */
  async opening(): Promise<void> {
    await this.#extend();
    this.#lastFollowed = this.#selection.tracker.lastUid;
    this.keywords();
    this.#counts();
  }

  /** Announces new keywords, which must come before any FETCH response that could use one, and new rights. */
  keywords(): void {
    const { index, writeRights } = this.#selection;
    const { keywords } = index.mailbox;
    const isSame = keywords === this.#keywords || keywords.join(" ") === this.#keywords?.join(" ");
    this.#keywords = keywords;
    if (isSame && writeRights === this.#rights) return;
    this.#rights = writeRights;
    const known = [...keywords, ...unknownAmong(this.#mentioned, keywords)];
    this.#send(`FLAGS (${definedFlags(known)})`);
    this.#send(`OK [PERMANENTFLAGS (${permanentFlags(known, writeRights)})] These flags can be changed`);
    if (this.#selection.readOnly === this.#readOnly) return;
    this.#readOnly = !this.#readOnly;
    this.#send(`OK [${this.#readOnly ? "READ-ONLY" : "READ-WRITE"}] Your rights have changed`);
  }

  /**
   * Clients take a keyword to be defined once a STORE has named it, even one that put it on no message. False if there
   * are too many such keywords to announce these too.
   */
  mention(keywords: readonly string[]): boolean {
    if (keywords.length === 0) return true;
    const unknown = unknownAmong(keywords, [...this.#selection.index.mailbox.keywords, ...this.#mentioned]);
    if (unknown.length === 0) return true;
    if (this.#mentioned.length + unknown.length > LIMITS.unusedKeywords) return false;
    this.#mentioned = [...this.#mentioned, ...unknown];
    this.#keywords = undefined;
    return true;
  }

  modSeq(): void {
    this.#send(`OK [HIGHESTMODSEQ ${this.#allKnown}] Highest`);
  }

  /** Whether the client has been told of the entry's flags in this state. */
  knows({ uid, modSeq }: Entry): boolean {
    return modSeq <= this.#flagsKnown || this.#told.get(uid) === modSeq;
  }

  /** Takes the client to know of a whole change, which it can only if it knew of everything before. */
  assumeKnown({ follows, modSeq }: Flagged): boolean {
    if (follows !== this.#flagsKnown) return false;
    this.#flagsKnown = modSeq;
    return true;
  }

  /** The FLAGS item, which the caller must send. */
  flagsItem(entry: Entry): string {
    this.#remember(entry);
    return `FLAGS (${formatFlags(entry, !this.#enabled.has("IMAP4rev2") && this.#selection.isRecent(entry))})`;
  }

  /** Sends a FETCH response with a message's flags, in the form that the enabled extensions require. */
  flags({ number, entry }: Numbered, { withUid = false, silent = false }: FlagReport = {}): void {
    const condstore = this.#enabled.has("CONDSTORE");
    if (silent) {
      this.#remember(entry);
      if (condstore) this.#send(`${number} FETCH (UID ${entry.uid} MODSEQ (${entry.modSeq}))`);
      return;
    }
    this.keywords();
    const uid = withUid || condstore || this.#enabled.has("IMAP4rev2") ? `UID ${entry.uid} ` : "";
    this.#send(`${number} FETCH (${uid}${this.flagsItem(entry)}${condstore ? ` MODSEQ (${entry.modSeq})` : ""})`);
  }

  #remember({ uid, modSeq }: Entry): void {
    if (modSeq > this.#flagsKnown) this.#told.set(uid, modSeq);
  }

  async #flagChanges(): Promise<void> {
    const { index, tracker } = this.#selection;
    const upTo = index.mailbox.highestModSeq;
    const { interest } = this.#session;
    if (upTo <= this.#flagsKnown || interest?.flags === false) return;
    for (const uid of index.changedSince(this.#flagsKnown)) {
      const message = tracker.find(uid);
      if (message && !this.knows(message.entry)) this.flags(message, { withUid: interest !== null });
      if (this.#connection.full) await this.#connection.drained();
    }
    this.#flagsKnown = upTo;
    this.#told.clear();
  }

  #expunges(): void {
    const ghosts = this.#selection.tracker.takeGhosts();
    this.#followers?.expunging(ghosts);
    if (this.#enabled.has("QRESYNC")) this.#send(`VANISHED ${formatNumbers(ghosts.map(({ entry }) => entry.uid))}`);
    // From the top down, so that no response renumbers the ones after it.
    else for (const { number } of ghosts.reverse()) this.#send(`${number} EXPUNGE`);
    // RFC 3501 §7.3.2. A client cannot tell by itself whether what has gone was recent.
    if (this.#recentCount > 0 && this.#selection.recentCount !== this.#recentCount) this.#recent();
  }

  async #extend(): Promise<void> {
    const { uidNext } = this.#selection.index.mailbox;
    if (!this.#enabled.has("IMAP4rev2")) await this.#selection.claimRecent(uidNext);
    this.#selection.tracker.extendTo(uidNext - 1);
  }

  #counts(): void {
    this.#send(`${this.#selection.tracker.count} EXISTS`);
    this.#recent();
  }

  #recent(): void {
    if (this.#enabled.has("IMAP4rev2")) return;
    this.#recentCount = this.#selection.recentCount;
    this.#send(`${this.#recentCount} RECENT`);
  }

  #send(response: string): void {
    if (!this.#selection.revoked) this.#connection.write(`* ${response}\r\n`);
  }
}
