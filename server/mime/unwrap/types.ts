import type { Content, Envelope, ParsedMessage, Part } from "../types.ts";

/** A parsed message together with the bytes that its offsets refer to. */
export interface MessageSource {
  message: ParsedMessage;
  content: Content;
  /** A prefix for the paths of its parts. It is set only if the message is not itself a stored email. */
  pathPrefix?: string;
}

/**
 * Something to tell the user about how a message was wrapped or why content is missing. `name` is the file concerned.
 */
export type WrapperNotice =
  /** The signature is never verified. `isPartly` means that the message also has text or files that are not signed. */
  | { kind: "signed"; isPartly?: boolean }
  /** Without `name`, the message itself is encrypted. */
  | { kind: "encrypted"; name?: string }
  | { kind: "rights-managed" }
  /** The body has nothing but scripts, frames and the like. The renderer adds this notice, not `unwrap`. */
  | { kind: "active-content" }
  /** The text is in a charset that could not be read. The renderer adds this notice, not `unwrap`. */
  | { kind: "garbled" }
  | { kind: "damaged" | "outlook-items" | "too-large"; name: string }
  | { kind: "partial"; number: number; total: number | null }
  | { kind: "external"; location: string };

/** A node of the unwrapped tree, in which each wrapper has been replaced by a multipart of its contents. */
export interface UnwrappedPart extends Part {
  /**
   * The IMAP part number. Each step into an attached message or a wrapper adds "-" and the place within it: a part
   * number in a message, or a position in winmail.dat or in text. So "2-1.3" is part 1.3 of the message that is part 2.
   */
  path: string;
  notice?: WrapperNotice;
  /** For a multipart that has no delimiters and is therefore read as text: its declared subtype. */
  declaredMultipart?: string;
  /** For a multipart: the byte ranges before its first part and after its last, including the delimiters. */
  outerRanges?: [start: number, end: number][];
  /** For an unwrapped winmail.dat: the child that holds its body. */
  outlookBody?: UnwrappedPart;
  children?: UnwrappedPart[];
  message?: UnwrappedMessage;
}

export interface UnwrappedMessage {
  envelope: Envelope;
  root: UnwrappedPart;
}

export interface Unwrapped {
  message: UnwrappedMessage;
  /** The stored bytes, followed by the bytes that came out of wrappers. */
  content: Content;
  /** The wrappers and signatures that unwrapping took out of the tree. They can still be downloaded by their paths. */
  removed: UnwrappedPart[];
}
