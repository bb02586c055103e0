import { type Chain, verifyChain } from "../dkim/arc.ts";
import { fieldsOf } from "../dkim/header.ts";
import { type Verification, Verifier } from "../dkim/verify.ts";
import type { Resolve } from "../dns/resolve.ts";
import { paced } from "../mime/content.ts";
import type { Header } from "../mime/header/message-header.ts";
import type { Content } from "../mime/types.ts";

/** Each can cost a pass over the body and a look-up. */
const MAX_SIGNATURES = 8;
/** No honest header comes near these, and each signature and seal is a pass over the fields. */
const MAX = { fields: 1000, lines: 5000, parsedField: 8192, from: 1024 };
const PARSED_FIELD = /^(?:dkim-signature|arc-.*|content-type)$/;

export interface Signatures {
  dkim: (Omit<Verification, "result"> & { result: Verification["result"] | "permerror" })[];
  chain: Chain;
}

/** DKIM and ARC. The body of a message without a signature is not read at all. */
export async function checkSignatures(content: Content, header: Header, resolve: Resolve): Promise<Signatures> {
  const isSealed = header.values("arc-seal").length > 0;
  if (!isSealed && header.values("dkim-signature").length === 0) return { dkim: [], chain: { status: "none" } };
  if (!isManageable(header)) {
    return {
      dkim: [{ result: "permerror", domain: "", selector: "", signedNames: [] }],
      chain: isSealed ? { status: "fail", isTemporary: false } : { status: "none" },
    };
  }

  const blankLine = header.disputedText === "" ? "\r\n".length : 0;
  const steps = paced(content);
  const verifier = new Verifier(fieldsOf(header.text), () => steps.read(header.text.length + blankLine), resolve);
  const signatures = verifier.fields.filter(({ name }) => name === "dkim-signature").slice(0, MAX_SIGNATURES);
  const [dkim, chain] = await Promise.all([
    Promise.all(signatures.map((field) => verifier.messageSignature(field))),
    verifyChain(verifier),
  ]);
  return { dkim, chain };
}

function isManageable(header: Header): boolean {
  const { isWhole, fields, text } = header;
  // Another program may read a malformed field as From, or as the rest of it.
  const authors = fields.filter(({ name }) => name === "from" || !/^[!-~]+$/.test(name));
  if (authors.reduce((length, { start, end }) => length + end - start, 0) > MAX.from) return false;
  if (!isWhole || fields.length > MAX.fields || text.split("\n", MAX.lines + 1).length > MAX.lines) return false;
  return !fields.some(({ name, start, end }) => end - start > MAX.parsedField && PARSED_FIELD.test(name));
}
