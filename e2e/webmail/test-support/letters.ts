export interface Letter {
  subject: string;
  from?: string;
  to?: string;
  body?: string;
  /** The left part of its Message-ID. */
  id?: string;
  /** The `id` of the letter that it answers. */
  replyTo?: string;
  /** The name of a small file to attach. */
  attachment?: string;
  /** This field and the next two can be set only over IMAP, so `deliver` ignores them. */
  mailbox?: string;
  flags?: string[];
  date?: Date;
}

let serial = 0;

export function rawLetter(letter: Letter, recipient: string) {
  const {
    subject,
    from = "Ada Vale <ada@example.net>",
    to = recipient,
    body = "A few words.",
    replyTo,
    attachment,
  } = letter;
  const text = ["Content-Type: text/plain; charset=utf-8", "", body];
  const file = [`Content-Disposition: attachment; filename="${attachment}"`, "Content-Type: text/csv", "", subject];
  const lines = [
    `From: ${from}`,
    `To: ${to}`,
    `Subject: ${subject}`,
    `Date: ${(letter.date ?? new Date()).toUTCString()}`,
    `Message-ID: <${letter.id ?? `letter-${++serial}`}@example.net>`,
    ...(replyTo ? [`In-Reply-To: <${replyTo}@example.net>`] : []),
    "MIME-Version: 1.0",
    ...(attachment ? ["Content-Type: multipart/mixed; boundary=b", "", "--b", ...text, "--b", ...file, "--b--"] : text),
  ];
  return `${lines.join("\n")}\n`.replaceAll("\n", "\r\n");
}

/** Letters that a list shows in the order given. */
export function titled(...subjects: string[]): Letter[] {
  return subjects.toReversed().map((subject) => ({ subject }));
}

/** "Note 1" at the top of the list, down to "Note `count`". */
export function notes(count: number) {
  return titled(...Array.from({ length: count }, (_, index) => `Note ${index + 1}`));
}
