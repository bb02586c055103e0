import { createHash, createPublicKey, type KeyObject, X509Certificate } from "node:crypto";
import type { DetailedPeerCertificate } from "node:tls";
import * as x509 from "@peculiar/x509";
import type { TlsaData } from "dns-packet";
import { type DanePolicy, USAGE } from "./dane.ts";

const LONGEST_CHAIN = 10;

/** Whether the certificates that a server presented satisfy one of its TLSA records (RFC 7672 §3). */
export function matchesTlsa(presented: DetailedPeerCertificate, { records, names }: DanePolicy): boolean {
  const chain = chainOf(presented);
  const [leaf] = chain;
  if (!leaf) return false;
  // §3.1.1: neither the names nor the dates in the server's own certificate matter.
  if (records.some((record) => record.usage === USAGE.endEntity && matches(leaf, record))) return true;

  const hasName = names.some((name) => leaf.checkHost(name, { partialWildcards: false }) !== undefined);
  const anchors = records.filter(({ usage }) => usage === USAGE.trustAnchor);
  return hasName && leadsToAnchor(chain, anchors);
}

/** §3.1.2. Walks up from the server's certificate, and checks each link until it meets an anchor. */
function leadsToAnchor(chain: readonly X509Certificate[], anchors: readonly TlsaData[]): boolean {
  for (const [depth, certificate] of chain.entries()) {
    if (!isCurrent(certificate)) return false;
    // A trust anchor that is published in full in DNS need not be in the server's chain.
    if (anchors.flatMap(publishedKey).some((key) => certificate.verify(key))) return true;
    const issuer = chain[depth + 1];
    if (!issuer || !mayIssue(issuer, depth) || !certificate.verify(issuer.publicKey)) return false;
    if (anchors.some((anchor) => matches(issuer, anchor))) return true;
  }
  return false;
}

/** Lists the presented certificates, leaf first. Node links them by issuer name, and checks no signature. */
function chainOf(presented: DetailedPeerCertificate): X509Certificate[] {
  const links = new Set<DetailedPeerCertificate>();
  for (
    let link = presented;
    link?.raw && !links.has(link) && links.size < LONGEST_CHAIN;
    link = link.issuerCertificate
  ) {
    links.add(link);
  }
  return [...links].map(({ raw }) => new X509Certificate(raw));
}

function matches(certificate: X509Certificate, { selector, matchingType, certificate: expected }: TlsaData): boolean {
  const selected = selector === 0 ? certificate.raw : certificate.publicKey.export({ type: "spki", format: "der" });
  if (matchingType === 0) return selected.equals(expected);
  const hash = createHash(matchingType === 1 ? "sha256" : "sha512");
  return hash.update(selected).digest().equals(expected);
}

function publishedKey({ selector, matchingType, certificate: data }: TlsaData): KeyObject[] {
  if (matchingType !== 0) return [];
  try {
    return [
      selector === 0
        ? new X509Certificate(data).publicKey
        : createPublicKey({ key: data, type: "spki", format: "der" }),
    ];
  } catch {
    // A record that holds no key matches nothing, and the others still count.
    return [];
  }
}

function isCurrent({ validFrom, validTo }: X509Certificate): boolean {
  return Date.parse(validFrom) <= Date.now() && Date.now() <= Date.parse(validTo);
}

/** RFC 5280 §4.2.1.9. `below` counts the authorities between this one and the server's certificate. */
function mayIssue(issuer: X509Certificate, below: number): boolean {
  const constraints = new x509.X509Certificate(new Uint8Array(issuer.raw)).getExtension(x509.BasicConstraintsExtension);
  return issuer.ca && below <= (constraints?.pathLength ?? below);
}
