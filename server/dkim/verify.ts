/**
 * Verifies DKIM signatures (RFC 6376 §6), and ARC's signatures and seals, which have the same form.
 *
 * The usual library, mailauth, is not used because its last release for Node 20 fails valid mail: it reads `'` and `(`
 * in a tag as quoting, cannot read PKCS #1 keys, and treats the octet 0xA0 as white space.
 */
import { createHash, type KeyObject, verify } from "node:crypto";
import { domainToASCII } from "node:url";
import { promisify } from "node:util";
import { isWithin } from "../dns/names.ts";
import { type Resolve, txtRecordsOf } from "../dns/resolve.ts";
import { type BodyHash, hashBody } from "./body.ts";
import { type Canonicalization, type Field, selectFields, signedData } from "./header.ts";
import { parseKeyRecord } from "./public-key.ts";
import { base64Value, listItems, signatureTags, type Tags } from "./tags.ts";

/** A signature by a shorter RSA key is not valid (RFC 8301 §3.2). */
const MIN_RSA_BITS = 1024;
/** A name should have one key record, but an old one is often left beside the new. */
const MAX_KEY_RECORDS = 4;
/** Seconds by which the signer's clock may be behind ours. */
const CLOCK_SKEW = 300;

/**
 * The results of RFC 8601 §2.7.1. `neutral` means that the signature or its key cannot be used. `policy` means that the
 * signature verifies but proves too little: it uses SHA-1 or a short key, or omits From or a part of the body.
 */
export type SignatureResult = "pass" | "fail" | "neutral" | "policy" | "temperror";

export interface Verification {
  result: SignatureResult;
  /** The `d=` and `s=` tags, in ASCII and lower case. Each is empty if it is missing or invalid. */
  domain: string;
  selector: string;
  /** The names of the fields that it covers. */
  signedNames: string[];
}

/** The tags that every kind of signature has. */
interface CommonTags {
  keyType: string;
  hash: string;
  domain: string;
  selector: string;
  signature: Buffer;
}

/** Verifies the signatures of one message. Those that hash the body in the same way share one pass over it. */
export class Verifier {
  readonly fields: readonly Field[];
  readonly #readBody: () => AsyncIterable<Buffer>;
  readonly #resolve: Resolve;
  readonly #bodyHashes = new Map<string, Promise<BodyHash>>();

  constructor(fields: readonly Field[], readBody: () => AsyncIterable<Buffer>, resolve: Resolve) {
    this.fields = fields;
    this.#readBody = readBody;
    this.#resolve = resolve;
  }

  /** Verifies a DKIM-Signature or an ARC-Message-Signature. */
  async messageSignature(field: Field): Promise<Verification> {
    const tags = signatureTags(field.value) ?? new Map<string, string>();
    const signedNames = listItems(tags.get("h") ?? "").filter(Boolean);
    const result = await this.#verifyMessage(field, tags, signedNames);
    return { result, domain: dnsNameInTag(tags.get("d")), selector: dnsNameInTag(tags.get("s")), signedNames };
  }

  /** Verifies an ARC-Seal, which covers the given fields and no body. */
  async seal(field: Field, tags: Tags, covered: readonly Field[]): Promise<SignatureResult> {
    const common = commonTagsOf(tags);
    if (!common) return "neutral";
    const keys = await this.#keysOf(common, common.domain);
    return typeof keys === "string" ? keys : verifyData(common, keys, signedData(covered, field, "relaxed"));
  }

  async #verifyMessage(field: Field, tags: Tags, signedNames: readonly string[]): Promise<SignatureResult> {
    const isDkim = field.name === "dkim-signature";
    const common = commonTagsOf(tags);
    const forms = parseCanonicalization(tags.get("c") ?? (isDkim ? "simple" : "relaxed/relaxed"));
    const bodyDigest = base64Value(tags.get("bh"));
    if (!common || !forms || !bodyDigest || !tags.has("h") || !/^\d{1,76}$/.test(tags.get("l") ?? "0"))
      return "neutral";
    if (isDkim && (tags.get("v") !== "1" || hasExpired(tags))) return "neutral";
    // In ARC, i= is the number of the set and not an identity.
    const identity = isDkim && tags.has("i") ? dnsNameInTag(tags.get("i")?.split("@").at(-1)) : common.domain;
    if (!isWithin(identity, common.domain)) return "neutral";

    const keys = await this.#keysOf(common, identity);
    if (keys === "neutral") return keys;
    const whole = await this.#hashBody(forms.body, common.hash, Infinity);
    const signedLength = Number(tags.get("l") ?? Infinity);
    const isPartial = signedLength < whole.length;
    const body = isPartial ? await this.#hashBody(forms.body, common.hash, signedLength) : whole;
    // A changed body fails with any key, so the result is `fail` even if the key look-up failed.
    if (!body.digest.equals(bodyDigest)) return "fail";
    if (keys === "temperror") return keys;
    const others = this.fields.filter((other) => other !== field);
    const result = await verifyData(common, keys, signedData(selectFields(others, signedNames), field, forms.header));
    // A valid signature is not enough if anybody could have appended text after the signed length (§8.2), or changed an
    // unsigned From (§6.1.1).
    return result === "pass" && (isPartial || (isDkim && !signedNames.includes("from"))) ? "policy" : result;
  }

  async #keysOf(common: CommonTags, identity: string): Promise<KeyObject[] | "neutral" | "temperror"> {
    const records = await txtRecordsOf(this.#resolve, `${common.selector}._domainkey.${common.domain}`);
    if (records === null) return "temperror";
    const keys = records
      .filter((record) => /p\s*=/i.test(record))
      .slice(0, MAX_KEY_RECORDS)
      .flatMap((record) => parseKeyRecord(record) ?? [])
      .filter(({ key, hashes }) => key.asymmetricKeyType === common.keyType && (hashes?.includes(common.hash) ?? true))
      .filter(({ isStrict }) => !isStrict || identity === common.domain);
    return keys.length > 0 ? keys.map(({ key }) => key) : "neutral";
  }

  #hashBody(form: Canonicalization, algorithm: string, length: number): Promise<BodyHash> {
    const cacheKey = `${form} ${algorithm} ${length}`;
    const hash = this.#bodyHashes.get(cacheKey) ?? hashBody(this.#readBody(), form, { algorithm, length });
    this.#bodyHashes.set(cacheKey, hash);
    return hash;
  }
}

async function verifyData(common: CommonTags, keys: readonly KeyObject[], data: Buffer): Promise<SignatureResult> {
  const { keyType, hash, signature } = common;
  // RFC 8463 §3: Ed25519 signs the hash, not the data.
  const [algorithm, input] = keyType === "rsa" ? [hash, data] : [null, createHash(hash).update(data).digest()];
  for (const key of keys) {
    if (!(await promisify(verify)(algorithm, input, key, signature).catch(() => false))) continue;
    const isWeak = hash === "sha1" || (key.asymmetricKeyDetails?.modulusLength ?? Infinity) < MIN_RSA_BITS;
    return isWeak ? "policy" : "pass";
  }
  return "fail";
}

function commonTagsOf(tags: Tags): CommonTags | null {
  const algorithm = tags.get("a")?.toLowerCase() ?? "";
  if (!["rsa-sha256", "rsa-sha1", "ed25519-sha256"].includes(algorithm)) return null;
  const [keyType = "", hash = ""] = algorithm.split("-");
  const [domain, selector, signature] = [
    dnsNameInTag(tags.get("d")),
    dnsNameInTag(tags.get("s")),
    base64Value(tags.get("b")),
  ];
  // Thirteen digits, because some signers give the time in milliseconds.
  const hasValidTimes = ["t", "x"].every((name) => /^\d{1,13}$/.test(tags.get(name) ?? "0"));
  return domain && selector && signature && hasValidTimes ? { keyType, hash, domain, selector, signature } : null;
}

function parseCanonicalization(value: string): { header: Canonicalization; body: Canonicalization } | null {
  const [, header, body = "simple"] = /^(simple|relaxed)(?:\/(simple|relaxed))?$/.exec(value.toLowerCase()) ?? [];
  return header ? { header: header as Canonicalization, body: body as Canonicalization } : null;
}

function hasExpired(tags: Tags): boolean {
  return Number(tags.get("x") ?? Infinity) + CLOCK_SKEW < Date.now() / 1000;
}

/**
 * Converts a domain or selector, which may be in UTF-8 (RFC 8616 §5), to ASCII. Returns "" if it is not a host name.
 */
export function dnsNameInTag(written = ""): string {
  if (written.length > 1024) return "";
  const name = /\P{ASCII}/u.test(written) ? domainToASCII(Buffer.from(written, "latin1").toString()) : written;
  return /^[\w-][\w.-]{0,252}$/.test(name) ? name.toLowerCase().replace(/\.$/, "") : "";
}
