/**
 * age's scrypt recipient (https://c2sp.org/age). The library has one, but it derives the key in JavaScript, which stops
 * the whole server for a second or two. Node's scrypt runs on another thread.
 */
import { createCipheriv, createDecipheriv, randomBytes, scrypt } from "node:crypto";
import { type Identity, type Recipient, Stanza } from "age-encryption";

const LABEL = Buffer.from("age-encryption.org/v1/scrypt");
/** The scrypt costs, as powers of two. 18 is age's own default and takes 256 MiB, and 20 takes 1 GiB. */
const WORK_FACTOR = 18;
const MAX_WORK_FACTOR = 20;
const CIPHER = "chacha20-poly1305";
const NONCE = Buffer.alloc(12);
const TAG = { authTagLength: 16 };

export class Passphrase implements Recipient, Identity {
  readonly #text: string;

  constructor(text: string) {
    this.#text = text;
  }

  async wrapFileKey(fileKey: Uint8Array): Promise<Stanza[]> {
    const salt = randomBytes(16);
    const cipher = createCipheriv(CIPHER, await this.#derive(salt, WORK_FACTOR), NONCE, TAG);
    const body = Buffer.concat([cipher.update(fileKey), cipher.final(), cipher.getAuthTag()]);
    return [new Stanza(["scrypt", salt.toString("base64").replace(/=+$/, ""), String(WORK_FACTOR)], body)];
  }

  async unwrapFileKey([stanza, ...others]: Stanza[]): Promise<Uint8Array | null> {
    const [type, salt = "", factor = ""] = stanza?.args ?? [];
    if (!stanza || type !== "scrypt" || others.length > 0) return null;
    if (!/^[1-9]\d?$/.test(factor) || Number(factor) > MAX_WORK_FACTOR) throw new Error("The work factor is too high");
    const key = await this.#derive(Buffer.from(salt, "base64"), Number(factor));
    const decipher = createDecipheriv(CIPHER, key, NONCE, TAG).setAuthTag(stanza.body.subarray(-TAG.authTagLength));
    try {
      return Buffer.concat([decipher.update(stanza.body.subarray(0, -TAG.authTagLength)), decipher.final()]);
    } catch {
      return null;
    }
  }

  #derive(salt: Buffer, factor: number): Promise<Buffer> {
    const cost = { N: 2 ** factor, r: 8, p: 1, maxmem: 2 ** (MAX_WORK_FACTOR + 11) };
    return new Promise((resolve, reject) =>
      scrypt(this.#text, Buffer.concat([LABEL, salt]), 32, cost, (error, key) =>
        error ? reject(error) : resolve(key),
      ),
    );
  }
}
