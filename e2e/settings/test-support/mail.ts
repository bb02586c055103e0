import type { Postern, User } from "../../test-support/postern.ts";

export function send(postern: Postern, to: string, subject: string, rest = "\nA few words.") {
  const from = "ada@example.net";
  return postern.deliver({ from, to, raw: `From: ${from}\nTo: ${to}\nSubject: ${subject}\n${rest}\n` });
}

/** Each subject in a mailbox, followed by its flags. */
export async function stored(postern: Postern, user: User, mailbox = "INBOX") {
  const client = await postern.imap(user);
  const { exists } = await client.mailboxOpen(mailbox, { readOnly: true });
  const messages = exists > 0 ? await client.fetchAll("1:*", { envelope: true, flags: true }) : [];
  client.close();
  return messages.map(({ envelope, flags = [] }) =>
    [envelope?.subject, ...[...flags].filter((flag) => flag !== "\\Recent")].join(" "),
  );
}
