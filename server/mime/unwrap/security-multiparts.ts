import { fileName } from "../header/parameters.ts";
import { mediaType } from "../structure/layout.ts";
import { asFile, sizeOf } from "./tree.ts";
import type { UnwrappedPart } from "./types.ts";

// multipart/signed and multipart/encrypted (RFC 1847), which S/MIME and PGP/MIME (RFC 3156) use.

const SIGNATURE_TYPE = /^application\/(x-)?(pkcs7|pgp)-signature$/;
const SIGNATURE_NAME = /^(smime\.p7s|(openpgp_)?signature\.(asc|sig)|pgp\.sig)$/i;
/** The control part of PGP/MIME says only "Version: 1". A larger part of its type is somebody's encrypted file. */
const MAX_CONTROL_SIZE = 64;

/**
 * Removes the signature or the PGP control part from a multipart, and adds a notice. Other multiparts are unchanged.
 */
export function withoutSecurityParts(part: UnwrappedPart): UnwrappedPart {
  const { children = [], subtype } = part;
  if (subtype === "signed") {
    const signature = children.slice(1).find(isSignature);
    if (signature)
      return { ...part, children: children.filter((one) => one !== signature), notice: { kind: "signed" } };
  }
  // Exchange turns multipart/encrypted into multipart/mixed, and puts an empty text in front.
  const control = children.slice(0, -1).findIndex(isControlPart);
  if (control < 0 && subtype !== "encrypted") return part;
  const rest = children.flatMap((child, index) => {
    if (index === control) return [];
    return control >= 0 && index === control + 1 ? asFile(child, fileName(child) ?? "encrypted.asc") : child;
  });
  return { ...part, children: rest, notice: { kind: "encrypted" } };
}

function isSignature(part: UnwrappedPart): boolean {
  return SIGNATURE_TYPE.test(mediaType(part)) || SIGNATURE_NAME.test(fileName(part) ?? "");
}

function isControlPart(part: UnwrappedPart): boolean {
  return mediaType(part) === "application/pgp-encrypted" && sizeOf(part) <= MAX_CONTROL_SIZE;
}
