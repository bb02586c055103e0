/**
 * The values of `email_texts.kind`: those of `SearchText`, and two more. `envelope` takes the most searched fields out
 * of `header`, so that they are short to scan, and `filename` holds the names of the attachments.
 */
export const TextKind = {
  header: 0,
  "part-header": 1,
  plain: 2,
  html: 3,
  visible: 4,
  envelope: 5,
  filename: 6,
} as const;
export type TextKind = (typeof TextKind)[keyof typeof TextKind];

export const ENVELOPE_FIELDS: readonly string[] = ["subject", "from", "to", "cc", "bcc", "message-id"];
