import { createHash, sign } from "node:crypto";
import { splitHeader } from "../mime/header.ts";
import type { Octets } from "../mime/types.ts";

export interface DkimKey {
  algorithm: "rsa" | "ed25519";
  selector: string;
  /** PKCS #8, as PEM. */
  privateKey: string;
}

/** RFC 6376 §5.4. These are named once more than they occur, so that adding one breaks the signature. */
const SEALED = "from sender reply-to to cc subject date message-id in-reply-to references mime-version content-type";
/** These a list or a forwarder may add. */
const SIGNED =
  "content-transfer-encoding content-disposition auto-submitted list-id list-unsubscribe list-unsubscribe-post";
const CRLF = Buffer.from("\r\n");

/**
 * A DKIM-Signature field for each key, as relaxed/simple. `body` has CRLF line ends only, and ends in one unless it is
 * empty. mailauth's signer would not do: it takes the octet 0xA0, as in a UTF-8 "à", for white space.
 */
export async function signatures(
  domain: string,
  keys: readonly DkimKey[],
  message: { header: Buffer; body: AsyncIterable<Buffer> },
): Promise<Buffer> {
  const header = message.header.toString("latin1");
  const fields = splitHeader(header).reverse();
  const wanted = `${SEALED} ${SIGNED}`.split(" ");
  const chosen = wanted.flatMap((name) => fields.filter((field) => field.name === name));
  const names = [...chosen.map(({ name }) => name), ...SEALED.split(" ")];
  const signed = chosen.map(({ name, valueStart, end }) => `${relaxed(name, header.slice(valueStart, end))}\r\n`);
  const bodyHash = await hashBody(message.body);

  const lines = keys.map(({ algorithm, selector, privateKey }) => {
    const tags = [
      `v=1; a=${algorithm}-sha256; c=relaxed/simple; d=${domain};`,
      `s=${selector}; t=${Math.floor(Date.now() / 1000)};`,
      ...(`h=${names.join(":")};`.match(/.{1,70}[:;]/g) ?? []),
      `bh=${bodyHash};`,
      "b=",
    ].join("\r\n\t");
    const data = Buffer.from(signed.join("") + relaxed("dkim-signature", tags), "latin1");
    // RFC 8463 §3: Ed25519 signs the hash, not the data.
    const signature =
      algorithm === "rsa"
        ? sign("sha256", data, privateKey)
        : sign(null, createHash("sha256").update(data).digest(), privateKey);
    return `DKIM-Signature: ${tags}${signature.toString("base64").replace(/.{70}(?=.)/g, "$&\r\n\t")}\r\n`;
  });
  return Buffer.from(lines.join(""));
}

/** RFC 6376 §3.4.2. */
function relaxed(name: string, value: Octets): Octets {
  return `${name}:${value
    .replaceAll("\r\n", "")
    .replace(/[ \t]{2,}|\t/g, " ")
    .replace(/^ | $/g, "")}`;
}

/** RFC 6376 §3.4.3: the line ends at the end count as one. They are held back as a number, however many there are. */
async function hashBody(body: AsyncIterable<Buffer>): Promise<string> {
  const hash = createHash("sha256");
  let heldBack = 0;
  for await (const piece of body) {
    let end = piece.length;
    while (end > 0 && CRLF.includes(piece[end - 1] ?? 0)) end--;
    if (end > 0) {
      // An odd number ends in a CR, whose LF begins this piece.
      for (; heldBack > 0; heldBack -= 65_536) hash.update(Buffer.alloc(Math.min(heldBack, 65_536), CRLF));
      heldBack = 0;
      hash.update(piece.subarray(0, end));
    }
    heldBack += piece.length - end;
  }
  return hash.update(CRLF).digest("base64");
}
