/**
 * Verifies and extends the Authenticated Received Chain (ARC, RFC 8617). Each server that passes a message on adds a
 * "set" of three fields, in which it signs the authentication results that it found on arrival.
 */
import type { Octets } from "../mime/types.ts";
import { Field, fieldsOf } from "./header.ts";
import { coverage, type DkimKey, fieldLines, type Signable, signField } from "./sign.ts";
import { signatureTags, type Tags } from "./tags.ts";
import { dnsNameInTag, type Verifier } from "./verify.ts";

/** The most sets that a chain may have (§4.2.1). */
const MAX_SETS = 50;
/** The fields of one set, in the order in which a seal covers them (§5.1.1). */
const ARC_FIELDS = ["arc-authentication-results", "arc-message-signature", "arc-seal"];

export type ChainStatus = "none" | "pass" | "fail";

/** What one server of a valid chain attests. */
export interface Attestation {
  domain: string;
  /** The value of its ARC-Authentication-Results. */
  results: Octets;
  /** Whether the message, including its From, is still as this sealer signed it. A later sealer may have changed it. */
  isUnchanged: boolean;
  /** The names of the fields that it signed. Empty unless `isUnchanged`. */
  signedNames: string[];
}

export type Chain =
  | { status: "none" }
  /** The attestations are ordered from the oldest to the newest. */
  | { status: "pass"; attestations: Attestation[] }
  /** `isTemporary` is set if the only cause was a DNS failure. The status is still `fail` in that case (§5.2.1). */
  | { status: "fail"; isTemporary: boolean };

interface ArcSet {
  results: Field;
  signature: Field;
  seal: Field;
  sealTags: Tags;
}

/** Validates the message's ARC chain (§5.2). */
export async function verifyChain(verifier: Verifier): Promise<Chain> {
  const sets = setsOf(verifier.fields);
  if (sets === null) return { status: "fail", isTemporary: false };
  const attestations: Attestation[] = [];
  let isUnchanged = true;
  for (const [at, { results, signature, seal, sealTags }] of [...sets.entries()].reverse()) {
    const sealed = await verifier.seal(seal, sealTags, [...sets.slice(0, at).flatMap(fieldsOfSet), results, signature]);
    if (sealed !== "pass") return { status: "fail", isTemporary: sealed === "temperror" };
    let signedNames: string[] = [];
    if (isUnchanged) {
      const { result, ...verified } = await verifier.messageSignature(signature);
      const isValid = result === "pass" && !verified.signedNames.includes("arc-seal");
      // Only the newest ARC-Message-Signature has to verify. Older ones break when a later server changes the message.
      if (!isValid && at === sets.length - 1) return { status: "fail", isTemporary: result === "temperror" };
      isUnchanged = isValid && verified.signedNames.includes("from");
      if (isUnchanged) signedNames = verified.signedNames;
    }
    attestations.unshift({ domain: dnsNameInTag(sealTags.get("d")), results: results.value, isUnchanged, signedNames });
  }
  return sets.length === 0 ? { status: "none" } : { status: "pass", attestations };
}

export interface SealOptions {
  domain: string;
  key: DkimKey;
  /** What this server found on arrival: the status of the chain, and the value of its Authentication-Results. */
  status: ChainStatus;
  results: Octets;
}

/**
 * Returns the ARC set to put at the top of a message (§5.1). The result is empty if the chain cannot be extended: it is
 * full, a seal in it already says `cv=fail`, or `status` does not describe it.
 */
export async function sealChain({ domain, key, status, results }: SealOptions, message: Signable): Promise<Buffer> {
  const fields = fieldsOf(message.header.toString("latin1"));
  const earlier = fields.filter(({ name }) => ARC_FIELDS.includes(name));
  const instance = earlier.reduce((highest, field) => Math.max(highest, instanceOf(field)), 0) + 1;
  const isEnded = earlier.some(({ name, value }) => name === "arc-seal" && statusOf(signatureTags(value)) === "fail");
  // `status` says that the message arrived without a chain, yet it has one. This server has then sealed it already, for
  // an earlier forward, and `status` says nothing about that set.
  const isStale = status === "none" && earlier.length > 0;
  if (isEnded || isStale || instance > MAX_SETS) return Buffer.alloc(0);

  const lead = `i=${instance};`;
  const ownResults = Field.of("ARC-Authentication-Results", `${lead} ${results}`);
  const signing = await coverage(fields, message.body, ["dkim-signature"]);
  const signature = signField("ARC-Message-Signature", { domain, key, lead, ...signing });
  // The seal of a failed chain covers its own set alone (§5.1.2).
  const chain = status === "pass" ? (setsOf(fields) ?? []).flatMap(fieldsOfSet) : [];
  const covered = [...chain, ownResults, signature];
  const seal = signField("ARC-Seal", { domain, key, lead: `${lead} cv=${status};`, tags: [], covered });
  return fieldLines([seal, signature, ownResults]);
}

/** Returns the sets from the oldest to the newest, or null if the chain is malformed (§5.2, step 3). */
function setsOf(fields: readonly Field[]): ArcSet[] | null {
  const arcFields = fields.filter(({ name }) => ARC_FIELDS.includes(name));
  const count = arcFields.length / ARC_FIELDS.length;
  if (!Number.isInteger(count) || count > MAX_SETS) return null;
  const byInstance = new Map(arcFields.map((field) => [`${instanceOf(field)} ${field.name}`, field]));
  const sets: ArcSet[] = [];
  for (let instance = 1; instance <= count; instance++) {
    const [results, signature, seal] = ARC_FIELDS.map((name) => byInstance.get(`${instance} ${name}`));
    const sealTags = seal && signatureTags(seal.value);
    if (!results || !signature || !seal || !sealTags || sealTags.has("h")) return null;
    if (statusOf(sealTags) !== (instance === 1 ? "none" : "pass")) return null;
    sets.push({ results, signature, seal, sealTags });
  }
  return sets;
}

function fieldsOfSet({ results, signature, seal }: ArcSet): Field[] {
  return [results, signature, seal];
}

/** Returns the number of the set that a field belongs to, or 0 if the field has no valid `i=`. */
function instanceOf({ name, value }: Field): number {
  const tagList = name === "arc-authentication-results" ? value.slice(0, value.indexOf(";") + 1) : value;
  const instance = signatureTags(tagList)?.get("i") ?? "";
  return /^\d{1,2}$/.test(instance) ? Number(instance) : 0;
}

function statusOf(sealTags: Tags | null): string {
  return sealTags?.get("cv")?.toLowerCase() ?? "";
}
