import type { Connection } from "../net/connection.ts";
import type { Entry, Flagged, ModSeq, Rights, Uid } from "../store/types.ts";
import type { Extension } from "./capabilities.ts";
import { definedFlags, formatFlags, permanentFlags, unknownAmong } from "./flags.ts";
import { LIMITS } from "./limits.ts";
import { SearchUpdates } from "./notify/search-updates.ts";
import type { Selection } from "./selection.ts";
import type { Session } from "./session.ts";
import type { NumberedEntry } from "./tracker.ts";
import { formatNumbers } from "./wire/sequence-set.ts";

/**
 * Whether pending expunges may be reported now. "own" is for a command that expunges: those are reported even if NOTIFY
 * has turned them off.
 */
export type ExpungePolicy = "send" | "hold" | "own";

export interface FlagReport {
  /** Include the UID even where no extension asks for it. */
  withUid?: boolean;
  /** The client can predict the flags, as after STORE .SILENT, so at most the modseq is sent. */
  silent?: boolean;
}

/**
 * Tells a client of changes in its selected mailbox, with untagged responses such as EXISTS, EXPUNGE and FETCH. It
 * records what the client has been told, and sends only the rest.
 */
export class Reporter {
  readonly #selection: Selection;
  readonly #session: Session;
  readonly #connection: Connection;
  readonly #enabled: ReadonlySet<Extension>;
  /** The client has been told of every flag change up to this modseq. */
  #flagsKnown: ModSeq;
  /** The modseqs above `#flagsKnown` at which the client has been told of single entries. */
  readonly #told = new Map<Uid, ModSeq>();
  #allKnown: ModSeq;
  #keywords: readonly string[] | undefined;
  #recentCount = 0;
  #mentioned: readonly string[] = [];
  #rights: Rights;
  #readOnly: boolean;
  #searchUpdates: SearchUpdates | null = null;
  /** Messages up to this UID have already been passed to `searchUpdates`. */
  #lastUpdatedUid = 0;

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

  /** The modseq up to which the client knows of every change, expunges included. It may resynchronise from there. */
  get highestModSeq(): ModSeq {
    return this.#allKnown;
  }

  /** Whether the client has been told of every flag change that this process knows of. */
  get knowsAll(): boolean {
    return this.#flagsKnown === this.#selection.index.mailbox.highestModSeq;
  }

  /** Adds the responses of CONTEXT and NOTIFY. It is created on first use, since most sessions never need it. */
  get searchUpdates(): SearchUpdates {
    this.#searchUpdates ??= new SearchUpdates(this.#session);
    return this.#searchUpdates;
  }

  /** Sends everything that is pending. Expunges wait while the client relies on its numbers (RFC 3501 §7.4.1). */
  async changes(expunges: ExpungePolicy): Promise<void> {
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
    if (this.#searchUpdates || interest?.items) await this.searchUpdates.update(this.#lastUpdatedUid);
    this.#lastUpdatedUid = tracker.lastUid;
    if (!holding && interest?.flags !== false) this.#allKnown = highestModSeq;
    // Without this a client would resynchronise from the largest MODSEQ it saw, and miss an expunge that was held back
    // (RFC 7162 §6).
    if (this.#enabled.has("QRESYNC") && (expunged || tracker.hasGhosts)) this.modSeq();
  }

  /** Brings new messages into the session's view, and announces them with EXISTS. */
  async arrivals(): Promise<void> {
    const { index, tracker } = this.#selection;
    if (index.mailbox.uidNext - 1 <= tracker.lastUid || this.#session.interest?.messages === false) return;
    // Flag changes go first. Once the new messages are in view, each would be reported as a flag change too.
    await this.#flagChanges();
    const before = tracker.count;
    await this.#extend();
    if (tracker.count > before) this.#counts();
  }

  /** Sends the FLAGS, PERMANENTFLAGS, EXISTS and RECENT responses of SELECT. */
  async opening(): Promise<void> {
    await this.#extend();
    this.#lastUpdatedUid = this.#selection.tracker.lastUid;
    this.keywords();
    this.#counts();
  }

  /** Announces new keywords and changed rights. Call it before any FETCH response that could use a new keyword. */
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
   * Notes the keywords that a STORE named, so that they are announced even if no message got them, since clients take
   * them to be defined. Returns false if there are too many such keywords.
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

  /**
   * Records that the client knows of its own STORE, without sending anything. Returns false, and records nothing, if an
   * earlier change is still unreported.
   */
  assumeKnown({ follows, modSeq }: Flagged): boolean {
    if (follows !== this.#flagsKnown) return false;
    this.#flagsKnown = modSeq;
    return true;
  }

  /** Returns the FLAGS item and records that the client knows it, so the caller must send it. */
  flagsItem(entry: Entry): string {
    this.#remember(entry);
    return `FLAGS (${formatFlags(entry, !this.#enabled.has("IMAP4rev2") && this.#selection.isRecent(entry))})`;
  }

  /** Sends a FETCH response with a message's flags, in the form that the enabled extensions require. */
  flags({ number, entry }: NumberedEntry, { withUid = false, silent = false }: FlagReport = {}): void {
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
    this.#searchUpdates?.expunging(ghosts);
    if (this.#enabled.has("QRESYNC")) this.#send(`VANISHED ${formatNumbers(ghosts.map(({ entry }) => entry.uid))}`);
    // In descending order, so that no response renumbers the messages in the ones after it.
    else for (const { number } of ghosts.reverse()) this.#send(`${number} EXPUNGE`);
    // Send the new RECENT count (RFC 3501 §7.3.2), since a client may not know whether the expunged messages were
    // recent.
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
