import { isPosternError } from "../../base/errors.ts";
import { string } from "../../mime/imap/strings.ts";
import type { MailboxId, Uid } from "../../store/types.ts";
import type { FetchItem } from "../fetch/item.ts";
import { NAMED_ITEMS } from "../fetch/items.ts";
import { sendMessages } from "../fetch/respond.ts";
import { LIMITS } from "../limits.ts";
import { SearchContext, type UpdateTarget } from "../search/context.ts";
import type { SearchResult } from "../search/results.ts";
import type { Session } from "../session.ts";
import type { NumberedEntry } from "../tracker.ts";
import { status } from "../wire/encoder.ts";
import { Refusal } from "../wire/refusal.ts";
import { type Range, subtract, toRanges } from "../wire/sequence-set.ts";

/**
 * Sends the extra responses that follow a change in the selected mailbox: updates to search results (RFC 5267), and the
 * FETCH responses that NOTIFY asked for on new messages.
 */
export class SearchUpdates {
  /** The searches that are kept up to date, keyed by their command's tag. */
  readonly contexts = new Map<string, SearchContext>();
  /** The UIDs that the current command has added. They are not fetched for the client. */
  own: Range[] = [];
  readonly #session: Session;

  constructor(session: Session) {
    this.#session = session;
  }

  /** Starts keeping a search's result up to date, or sends NOUPDATE if there are too many (RFC 5267 §4.3.1). */
  keep(result: SearchResult, { tag, ...target }: UpdateTarget & { tag: string }): void {
    const session = this.#session;
    if (this.contexts.size < LIMITS.contexts)
      this.contexts.set(tag, new SearchContext(session.selected, result, target));
    else session.send(status("NO", "Too many searches are kept up to date", `NOUPDATE ${string(tag)}`));
  }

  /**
   * Sends REMOVEFROM. Call it before the EXPUNGE responses, while the sequence numbers still hold (RFC 5267 §4.3.4).
   */
  expunging(ghosts: readonly NumberedEntry[]): void {
    for (const context of this.contexts.values()) this.#send(context.remove(ghosts));
  }

  /** Sends the updates. Call it after EXISTS and FETCH have reported the changes. UIDs above `lastKnown` are new. */
  async update(lastKnown: number): Promise<void> {
    const { interest, selected } = this.#session;
    for (const context of this.contexts.values()) {
      const { arrived = [], responses = [] } = (await unlessRefused(context.update())) ?? {};
      await this.#fetch(toRanges(arrived), context.target.items);
      this.#send(responses);
    }
    await this.#fetch([[lastKnown + 1, selected.tracker.lastUid]], interest?.items ?? []);
    this.own = [];
  }

  async #fetch(uids: readonly Range[], items: readonly FetchItem[]): Promise<void> {
    const session = this.#session;
    const ranges = items.length > 0 ? session.selected.tracker.numbersOf(subtract(uids, this.own)) : [];
    if (ranges.length === 0) return;
    if (items.includes(NAMED_ITEMS.MODSEQ)) session.enableCondstore();
    await unlessRefused(sendMessages(session, ranges, [NAMED_ITEMS.UID, ...items]));
  }

  #send(responses: readonly string[]): void {
    if (!this.#session.selected.revoked) for (const response of responses) this.#session.send(response);
  }
}

/** Notes messages that the client added to its selected mailbox, so that they are not sent back (RFC 5465 §5.2). */
export function noteOwnMessages(session: Session, mailbox: MailboxId, uids: readonly Uid[]): void {
  if (session.interest && session.state === "selected" && session.selected.id === mailbox) {
    session.report.searchUpdates.own = toRanges(uids);
  }
}

/**
 * Returns null if `report` fails with an expected error. An unsolicited response has no command of its own to fail, and
 * must not fail one that has already committed.
 */
export async function unlessRefused<Value>(report: Promise<Value>): Promise<Value | null> {
  try {
    return await report;
  } catch (error) {
    if (error instanceof Refusal || isPosternError(error)) return null;
    throw error;
  }
}
