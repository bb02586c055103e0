/** Containers nested deeper than this become opaque parts. */
export const MAX_DEPTH = 100;

/** Once a message has this many parts, the last one is opaque and runs to the end of its multipart. */
export const MAX_PARTS = 10_000;

/** Charsets are detected only in this many of a message's parts, because each detection can take a few milliseconds. */
export const MAX_DETECTED_PARTS = 50;

/** How much of one header field is parsed into the tree. */
export const MAX_FIELD_BYTES = 256 * 1024;

/** How much header text is parsed into the tree in all. Only envelope and Content-* fields count. */
export const MAX_PARSED_HEADER_BYTES = 3 * 1024 * 1024;

/** How much of a stored header is searched for fields by name. */
export const MAX_SPLIT_BYTES = 1024 * 1024;

/** How many fields of a stored header are split into a list. A mebibyte could hold half a million. */
export const MAX_SPLIT_FIELDS = 10_000;

/** How far the parser looks for more header fields after a line that may be body text. */
export const MAX_DOUBTFUL_BYTES = 64 * 1024;

/**
 * How many lines that are neither fields nor continuations a header may have. With more, they are read as body text.
 */
export const MAX_STRAY_LINES = 40;

/** The total length of the fields of one name that is parsed for addresses or ids when a stored header is read. */
export const MAX_VALUES_BYTES = 64 * 1024;

/** The same limit for From fields. It is lower because the sender checks examine each author. */
export const MAX_AUTHORS_BYTES = 8 * 1024;

/** A longer boundary is matched by only this many octets, which fit in `LINE_LOOKAHEAD`. RFC 2046 §5.1.1 allows 70. */
export const MAX_BOUNDARY_LENGTH = 250;

/** Addresses, groups included, that are kept from one field. */
export const MAX_ADDRESSES = 5000;

/** Parameters, or languages, that are kept from one field. */
export const MAX_PARAMETERS = 256;

/** The size at which search text is cut into pieces. The preview also reads at most this many bytes of the body. */
export const PIECE_LENGTH = 1024 * 1024;

/** Bounds on a `Summary`, in characters or entries. */
export const SUMMARY_LIMITS = {
  subject: 1000,
  name: 256,
  address: 320,
  addresses: 200,
  sortKey: 256,
  messageId: 500,
  references: 100,
  attachments: 100,
  preview: 200,
} as const;
