export interface Letter {
  readonly raw: Buffer;
  /** The decoded subject, without a reply prefix. */
  readonly subject: string;
  /** The decoded text parts, or as much of them as is known. */
  readonly text: string;
}

/** An endless supply of distinct messages. The same number always gives the same bytes. */
export interface Mail {
  /** Identifies this set of messages, so that a reused data folder can hold several sets. */
  readonly id: string;
  readonly description: string;
  /** Whether every letter's `text` is complete, so that a search has exactly one right answer. */
  readonly exact: boolean;
  letter(number: number): Letter;
}

export function letters(mail: Mail, first: number, count: number): Letter[] {
  return Array.from({ length: count }, (_, offset) => mail.letter(first + offset));
}

export function octetsOf(batch: readonly Letter[]): number {
  return batch.reduce((sum, { raw }) => sum + raw.length, 0);
}
