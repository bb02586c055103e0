/** The kinds of FETCH item, by where their data comes from. `batches.ts` loads only what the requested kinds need. */

import type { Octets, ParsedMessage } from "../../mime/types.ts";
import type { AccountStore } from "../../store/api.ts";
import type { Description, EmailId, Entry } from "../../store/types.ts";
import type { Session } from "../session.ts";

/** A stretch of a message's octets. `end` is exclusive. */
export interface Span {
  start: number;
  end: number;
}

/** An item that comes from the entry alone, such as FLAGS. It needs no database read. */
export interface EntryItem {
  source: "entry";
  text(entry: Entry, session: Session): Octets;
}

/** An item whose text was stored when the message arrived: ENVELOPE or BODYSTRUCTURE. */
export interface DescriptionItem {
  source: "description";
  text(description: Description): Octets;
}

/** An item that is formatted from the stored MIME tree. */
export interface StructureItem {
  source: "structure";
  text(message: ParsedMessage, session: Session): Octets;
}

/** An item that needs its own read for each batch, such as PREVIEW. An email that is gone is left out of the result. */
export interface LookupItem {
  source: "lookup";
  texts(account: AccountStore, ids: readonly EmailId[]): Promise<Map<EmailId, Octets>>;
}

/** An item that is made from the message's octets. `message` is null unless some item needs the structure. */
export interface ContentItem {
  source: "content";
  needsStructure: boolean;
  setsSeen: boolean;
  /** Estimates how many octets the item reads, which decides the size of a batch. */
  weight(entry: Entry): number;
  /**
   * Returns the span that the item reads. "header" is the top-level header, which can be read without the structure.
   */
  span(entry: Entry, message: ParsedMessage | null): Span | "header";
  /** Writes the item. `octets` holds its span, or is null if the span is too large to load and must be streamed. */
  write(session: Session, entry: Entry, message: ParsedMessage | null, octets: Buffer | null): void | Promise<void>;
}

export type FetchItem = EntryItem | DescriptionItem | StructureItem | LookupItem | ContentItem;
