/** A small message. Any option but `body` is a header; one that is undefined is left out. */
export function mail({ body = "The key is under the pot.\r\n", ...fields } = {}) {
  const header = { From: "Ada Lind <ada@example.com>", To: "pat@example.org", Subject: "Shed key", ...fields };
  const lines = Object.entries(header).flatMap(([name, value]) => (value === undefined ? [] : `${name}: ${value}\r\n`));
  return Buffer.from(`${lines.join("")}\r\n${body}`);
}

/** Appends messages to INBOX and returns their entries. */
export async function deliver(account, ...messages) {
  const entries = messages.map((content) => ({ content }));
  return (await account.autocommitAppend("inbox", entries)).entries;
}

export async function bytesOf(content, start, end) {
  const pieces = [];
  for await (const piece of content.read(start, end)) pieces.push(piece);
  return Buffer.concat(pieces);
}
