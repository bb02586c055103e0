/** Header bytes as they arrived, one character per octet (Latin-1), unfolded but not decoded. */
export type Octets = string;

/** One address, undecoded. A part that the header lacks is the empty string. */
export interface RawAddress {
  /** The phrase, unquoted, with encoded words left as they are. */
  name?: Octets;
  route?: Octets;
  local: Octets;
  domain: Octets;
}

export interface RawGroup {
  group: Octets;
  members: RawAddress[];
}

export type RawAddressList = (RawAddress | RawGroup)[];

/** The fields of RFC 3501 §7.4.2 ENVELOPE. An absent header is an absent key, Sender and Reply-To included. */
export interface Envelope {
  date?: Octets;
  subject?: Octets;
  from?: RawAddressList;
  sender?: RawAddressList;
  replyTo?: RawAddressList;
  to?: RawAddressList;
  cc?: RawAddressList;
  bcc?: RawAddressList;
  inReplyTo?: Octets;
  messageId?: Octets;
}

/**
 * MIME parameters in header order, with lower-case names and unquoted values. RFC 2231 segments are not joined or
 * decoded.
 */
export type Parameters = [name: string, value: Octets][];

/** A place in a message, and the number of line ends before it. */
export interface Position {
  offset: number;
  line: number;
}

/** A node of the part tree. Plain JSON, with offsets counted from the start of the whole message. */
export interface Part {
  /** Where the part's header starts. */
  start: number;
  /** Just past the blank line that ends the header, or past the header if it has none. */
  bodyStart: number;
  /** Just past the body, without the line end that belongs to the next boundary. */
  end: number;
  /** Line ends in the body. */
  lines: number;
  /** Lower case, with the defaults of RFC 2045 §5.2 and RFC 2046 §5.1.5 applied. */
  type: string;
  subtype: string;
  parameters: Parameters;
  /** Lower case; "7bit" when the header is absent. */
  encoding: string;
  id?: Octets;
  description?: Octets;
  md5?: Octets;
  disposition?: { type: string; parameters: Parameters };
  language?: Octets[];
  location?: Octets;
  /**
   * The legacy charset of the raw 8-bit bytes in this part's header, if it has any. The fields in the tree are already
   * converted to UTF-8. Pass this to `decodeHeader` for fields that are read from the stored header.
   */
  headerCharset?: string;
  /** Set on text parts after the first `MAX_DETECTED_PARTS` parts. Their charset label is trusted without detection. */
  skipsDetection?: true;
  /** Set on a part beyond the parser's limits. It is typed application/octet-stream whatever it contains. */
  isOpaque?: true;
  /** The parts of a multipart. */
  children?: Part[];
  /** The message inside a message/rfc822 or message/global part. */
  message?: ParsedMessage;
}

export interface ParsedMessage {
  envelope: Envelope;
  /** The message itself as a part: its header is the message's header. */
  root: Part;
}

/** An address as people read it. `name` is empty when there is none. */
export interface Address {
  name: string;
  address: string;
}

/** The keys of RFC 5256 and RFC 5957, folded so that comparing code points gives the sort order. */
export interface SortKeys {
  subject: string;
  from: string;
  to: string;
  cc: string;
  displayFrom: string;
  displayTo: string;
}

/** What lists, sorting and threading need. Decoded, well-formed Unicode without NUL, and bounded in size. */
export interface Summary {
  subject: string;
  from: Address[];
  to: Address[];
  cc: Address[];
  bcc: Address[];
  /** The Date header: the instant in milliseconds, and its zone in minutes east of UTC. */
  sent: { time: number; zone: number } | null;
  /** Without the angle brackets. */
  messageId: string | null;
  /** References in order, or else the first id of In-Reply-To (RFC 5256 §3). */
  references: string[];
  /** Every id in In-Reply-To. */
  inReplyTo: string[];
  sort: SortKeys;
  /** Whether finding `sort.subject` removed a reply or forward marker (RFC 5256 §2.1). */
  isReplyOrForward: boolean;
  /** The subject for conversations: folded, without list tags or reply and forward prefixes in any language. */
  topic: string;
  /** Whether the subject starts with a reply prefix in any language. */
  hasReplyPrefix: boolean;
  /** Up to 200 characters of the visible text, on one line, without quoted text. */
  preview: string;
  /** The names of the parts that a reader would list as attachments. */
  attachments: string[];
}

/**
 * Decoded, case-folded text to search, without NUL.
 * - `header`: the message's own fields, each as "\nname: value", unfolded.
 * - `part-header`: the same for the headers of its parts and attached messages.
 * - `plain`: text parts other than HTML.
 * - `html`: HTML parts as source, which is what IMAP searches.
 * - `visible`: what a reader sees of the HTML parts, which is what the webmail searches.
 */
export interface SearchText {
  kind: "header" | "part-header" | "plain" | "html" | "visible";
  text: string;
}

/** A sequence of bytes that is read by range, because it may be too large to hold in memory. */
export interface Content {
  readonly size: number;
  /** The bytes from `start` up to but not including `end`, in pieces of bounded size. */
  read(start?: number, end?: number): AsyncIterable<Buffer>;
  /** Returns the same range synchronously if it is in memory, and null otherwise. */
  peek?(start?: number, end?: number): Buffer | null;
}

/** Everything that is derived from a message when it arrives. */
export interface Analysis {
  message: ParsedMessage;
  summary: Summary;
  /**
   * The text to index for search. A long text comes in pieces of about a million characters, and each piece repeats the
   * last `MAX_SEARCH_LENGTH` characters of the one before. A header is cut between fields. For a large message the
   * pieces are read on demand, and can be iterated more than once.
   */
  texts: Iterable<SearchText> | AsyncIterable<SearchText>;
}

/** The longest search string, in characters, that is sure to lie within one piece of `Analysis.texts`. */
export const MAX_SEARCH_LENGTH = 8192;
