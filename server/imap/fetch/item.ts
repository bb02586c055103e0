import type { Message, Octets } from "../../mime/types.ts";
import type { AccountStore } from "../../store/api.ts";
import type { Description, EmailId, Entry } from "../../store/types.ts";
import type { Session } from "../session.ts";

/** A stretch of a message's octets. `end` is exclusive. */
export interface Span {
  start: number;
  end: number;
}

/** An item that the entry answers, with no read from the database. */
export interface EntryItem {
  source: "entry";
  text(entry: Entry, session: Session): Octets;
}

/** An item that was written out when the message arrived. */
export interface DescriptionItem {
  source: "description";
  text(description: Description): Octets;
}

/** An item that the stored part tree answers. */
export interface StructureItem {
  source: "structure";
  text(message: Message, session: Session): Octets;
}

/** An item that takes a read of its own for each batch. An email that is gone is left out of the result. */
export interface LookupItem {
  source: "lookup";
  texts(account: AccountStore, ids: readonly EmailId[]): Promise<Map<EmailId, Octets>>;
}

/** An item that is made from the message's octets. `message` is null unless some item needs the structure. */
export interface ContentItem {
  source: "content";
  needsStructure: boolean;
  setsSeen: boolean;
  /** About how many octets it reads, which decides the size of a batch. */
  weight(entry: Entry): number;
  /** What it reads. The top-level header can be had without knowing where it ends. */
  span(entry: Entry, message: Message | null): Span | "header";
  /** `octets` holds the span, or is null if that is too large to hold and must be streamed. */
  write(session: Session, entry: Entry, message: Message | null, octets: Buffer | null): void | Promise<void>;
}

export type FetchItem = EntryItem | DescriptionItem | StructureItem | LookupItem | ContentItem;
