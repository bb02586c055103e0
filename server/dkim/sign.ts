/** Creates DKIM signatures (RFC 6376 §5). ARC's signatures and seals are built with the same functions. */
import { createHash, sign } from "node:crypto";
import { hashBody } from "./body.ts";
import { Field, fieldsOf, selectFields, signedData } from "./header.ts";

export interface DkimKey {
  algorithm: "rsa" | "ed25519";
  selector: string;
  /** PKCS #8, as PEM. */
  privateKey: string;
}

export interface Signable {
  header: Buffer;
  /** With CRLF line ends. */
  body: AsyncIterable<Buffer>;
}

/** These fields are listed in `h=` once more than they occur, so that adding another breaks the signature (§5.4). */
const OVERSIGNED =
  "from sender reply-to to cc subject date message-id in-reply-to references mime-version content-type".split(" ");
/** These fields are signed if present but not oversigned, because a list or a forwarder may add them. */
const SIGNED =
  "content-transfer-encoding content-disposition auto-submitted list-id list-unsubscribe list-unsubscribe-post".split(
    " ",
  );

/** Signs a message, and returns the header lines of one DKIM-Signature field for each key. */
export async function signatures(domain: string, keys: readonly DkimKey[], message: Signable): Promise<Buffer> {
  const { covered, tags } = await coverage(fieldsOf(message.header.toString("latin1")), message.body);
  return fieldLines(keys.map((key) => signField("DKIM-Signature", { domain, key, lead: "v=1;", tags, covered })));
}

/** Chooses the fields to sign and hashes the body. Returns the fields, and the `c=`, `h=` and `bh=` tags. */
export async function coverage(
  fields: readonly Field[],
  body: AsyncIterable<Buffer>,
  alsoSigned: readonly string[] = [],
): Promise<Pick<SigningOptions, "covered" | "tags">> {
  const present = [...OVERSIGNED, ...SIGNED, ...alsoSigned].flatMap((name) =>
    fields.filter((field) => field.name === name).map(() => name),
  );
  const names = [...present, ...OVERSIGNED];
  const { digest } = await hashBody(body, "simple");
  const nameLines = `h=${names.join(":")};`.match(/.{1,70}[:;]/g) ?? [];
  return {
    covered: selectFields(fields, names),
    tags: ["c=relaxed/simple;", ...nameLines, `bh=${digest.toString("base64")};`],
  };
}

export interface SigningOptions {
  domain: string;
  key: DkimKey;
  /** The tags that must come first, such as `v=1;`. */
  lead: string;
  /** Further tags, as lines. */
  tags: readonly string[];
  covered: readonly Field[];
}

export function signField(name: string, { domain, key, lead, tags, covered }: SigningOptions): Field {
  const value = [
    `${lead} a=${key.algorithm}-sha256; d=${domain};`,
    `s=${key.selector}; t=${Math.floor(Date.now() / 1000)};`,
    ...tags,
    "b=",
  ].join("\r\n\t");
  const data = signedData(covered, Field.of(name, value), "relaxed");
  // RFC 8463 §3: Ed25519 signs the hash, not the data.
  const signature =
    key.algorithm === "rsa"
      ? sign("sha256", data, key.privateKey)
      : sign(null, createHash("sha256").update(data).digest(), key.privateKey);
  return Field.of(name, value + signature.toString("base64").replace(/.{70}(?=.)/g, "$&\r\n\t"));
}

export function fieldLines(fields: readonly Field[]): Buffer {
  return Buffer.from(fields.map(({ simple }) => `${simple}\r\n`).join(""), "latin1");
}
