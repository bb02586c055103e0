import { type Chain, verifyChain } from "../dkim/arc.ts";
import { fieldsOf } from "../dkim/header.ts";
import { type Verification, Verifier } from "../dkim/verify.ts";
import type { Resolve } from "../dns/resolve.ts";
import { withYields } from "../mime/content.ts";
import type { Header } from "../mime/header/message-header.ts";
import type { Content } from "../mime/types.ts";

/** The most DKIM signatures that are verified. Each can cost a pass over the body and a DNS look-up. */
const MAX_SIGNATURES = 8;
/**
 * A header beyond these limits is not verified, since every signature costs a pass over it. No real header comes close.
 */
const MAX = { fields: 1000, lines: 5000, parsedField: 8192, from: 1024 };
const PARSED_FIELD = /^(?:dkim-signature|arc-.*|content-type)$/;

export interface Signatures {
  dkim: (Omit<Verification, "result"> & { result: Verification["result"] | "permerror" })[];
  chain: Chain;
}

/** Verifies a message's DKIM signatures and ARC chain. If it has neither, the body is not read. */
export async function checkSignatures(content: Content, header: Header, resolve: Resolve): Promise<Signatures> {
  const isSealed = header.values("arc-seal").length > 0;
  if (!isSealed && header.values("dkim-signature").length === 0) return { dkim: [], chain: { status: "none" } };
  if (!isWithinLimits(header)) {
    return {
      dkim: [{ result: "permerror", domain: "", selector: "", signedNames: [] }],
      chain: isSealed ? { status: "fail", isTemporary: false } : { status: "none" },
    };
  }

  const blankLine = header.disputedText === "" ? "\r\n".length : 0;
  const steps = withYields(content);
  const verifier = new Verifier(fieldsOf(header.text), () => steps.read(header.text.length + blankLine), resolve);
  const signatures = verifier.fields.filter(({ name }) => name === "dkim-signature").slice(0, MAX_SIGNATURES);
  const [dkim, chain] = await Promise.all([
    Promise.all(signatures.map((field) => verifier.messageSignature(field))),
    verifyChain(verifier),
  ]);
  return { dkim, chain };
}

function isWithinLimits(header: Header): boolean {
  const { isWhole, fields, text } = header;
  // Malformed fields count towards the limit on From, because another program may read them as From or as a part of it.
  const authors = fields.filter(({ name }) => name === "from" || !/^[!-~]+$/.test(name));
  if (authors.reduce((length, { start, end }) => length + end - start, 0) > MAX.from) return false;
  if (!isWhole || fields.length > MAX.fields || text.split("\n", MAX.lines + 1).length > MAX.lines) return false;
  return !fields.some(({ name, start, end }) => end - start > MAX.parsedField && PARSED_FIELD.test(name));
}
