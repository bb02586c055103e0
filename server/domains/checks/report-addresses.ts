import { domainToASCII } from "node:url";
import { isWithin } from "../../dns/names.ts";
import type { RecordStatus } from "../api.ts";
import { advised, OK, type RecordCheck, wrong } from "./status.ts";

/** RFC 7489 §6.2 allows a size limit after the address. */
const MAILTO = /^mailto:[^@\s]+@([^@\s!?]+)(?:[!?].*)?$/i;

/** Checks that the reports which a DMARC record asks for can arrive. A fault is only advice, as mail still works. */
export async function judgeDmarcReports(rua: string | undefined, { domain, dns }: RecordCheck): Promise<RecordStatus> {
  if (!rua)
    return advised(`It asks for no reports. Add rua=mailto:postmaster@${domain} to learn who sends in its name.`);
  for (const uri of rua.split(",").filter(Boolean)) {
    const host = domainToASCII(MAILTO.exec(uri)?.[1] ?? "");
    if (!host) return advised(`No reports go to "${uri}". Write it like rua=mailto:postmaster@${domain}.`);
    // Names with the same last two labels are assumed to have one owner. The public suffix list is not consulted.
    if (isWithin(host, domain.split(".").slice(-2).join("."))) continue;
    // Another owner's domain must publish its consent to take the reports (RFC 7489 §7.1).
    const consent = `${domain}._report._dmarc.${host}`;
    const found = await dns.txt(consent).catch(() => null);
    if (found && !found.some((text) => /^v\s*=\s*DMARC1/.test(text))) {
      return advised(`Reports go to ${host} only if it agrees, with the TXT record "v=DMARC1" at ${consent}.`);
    }
  }
  return OK;
}

/** Checks a domain's TLSRPT record, which says where TLS reports go (RFC 8460 §3). */
export function judgeTlsReports(found: string, { domain }: RecordCheck): RecordStatus {
  if (!/^v=TLSRPTv1\s*;/.test(found)) return wrong("It must begin with v=TLSRPTv1 and a semicolon.");
  const uris = /;\s*rua=([^;]*)/
    .exec(found)?.[1]
    ?.trim()
    .split(/\s*,\s*/) ?? [""];
  const isSound = uris.every((uri) => MAILTO.test(uri) || /^https:\/\/\S+$/i.test(uri));
  return isSound ? OK : wrong(`It needs an address for the reports, as in rua=mailto:postmaster@${domain}.`);
}
