import { PosternError } from "../../base/errors.ts";
import { recordTags } from "../../dkim/tags.ts";
import { isDmarcRecord } from "../../sender-checks/dmarc-record.ts";
import { smartHostFor } from "../../settings/sending.ts";
import { checkHost, type SpfOutcome } from "../../spf/check-host.ts";
import type { RecordStatus } from "../api.ts";
import { judgeDmarcReports, judgeTlsReports } from "./report-addresses.ts";
import { sendingAddresses } from "./sending-addresses.ts";
import { missing, OK, type RecordCheck, wrong } from "./status.ts";

interface TextKind {
  label: string;
  /** Recognises a record of this kind, even a malformed one, among the other TXT records at the same name. */
  pattern: RegExp;
  judge(found: string, inquiry: RecordCheck): RecordStatus | Promise<RecordStatus>;
}

/** A reserved address. An SPF policy that allows it must allow everyone. */
const RESERVED_ADDRESS = "240.0.0.1";

export const TEXT_KINDS = {
  spf: { label: "SPF", pattern: /^\W*v=spf1\b/i, judge: judgeSpf },
  dkim: { label: "DKIM", pattern: /v=DKIM1|(^|;)\s*p\s*=/i, judge: judgeDkim },
  dmarc: { label: "DMARC", pattern: /v\s*=\s*DMARC1/i, judge: judgeDmarc },
  "mta-sts": { label: "MTA-STS", pattern: /v=STSv1/i, judge: judgeMtaSts },
  "tls-rpt": { label: "TLS-RPT", pattern: /v\s*=\s*TLSRPT/i, judge: judgeTlsReports },
} satisfies Record<string, TextKind>;

/** Checks a TXT record. It passes if it does the job, even if it differs from the suggested one. */
export async function checkText({ label, pattern, judge }: TextKind, inquiry: RecordCheck): Promise<RecordStatus> {
  const [found, ...others] = (await inquiry.dns.txt(inquiry.record.name)).filter((text) => pattern.test(text));
  if (found === undefined) return missing(`There is no ${label} record.`);
  if (others.length > 0) return wrong(`There are ${others.length + 1} ${label} records, and so none counts. Keep one.`);
  if (/["“”]/.test(found)) return wrong("Quotation marks have become part of the value. Enter it without them.");
  return judge(found, inquiry);
}

async function judgeSpf(found: string, { record, dns, settings }: RecordCheck): Promise<RecordStatus> {
  const { hostname } = settings;
  const domain = record.name;
  const smartHost = smartHostFor(settings, { from: domain });
  async function judge(address: string): Promise<SpfOutcome> {
    const outcome = await checkHost({ address, helo: hostname, localPart: "postmaster", domain }, dns.resolve);
    if (outcome.result === "temperror") throw new PosternError("unavailable", "A DNS look-up that it needs failed");
    return outcome;
  }

  const published = await dns.published(hostname);
  const addresses = sendingAddresses(settings, published);
  if (addresses.length === 0 && !smartHost) return wrong(`${hostname} has no address for SPF to admit.`);
  const stranger = await judge(RESERVED_ADDRESS);
  if (stranger.result === "pass") return wrong(`"${found}" lets anyone send as ${domain}. End it with ~all.`);
  if (stranger.result === "permerror" || stranger.result === "none") {
    return wrong(
      `Receivers cannot evaluate "${found}": ${stranger.problem ?? "it must begin with v=spf1 and a space"}.`,
    );
  }
  if (smartHost) {
    // With a smart host, any valid record passes except the unchanged suggestion, which leaves the smart host out. The
    // host name's own record (not `required`) matters only for mail that is sent directly.
    if (found !== `v=spf1 a:${hostname} ~all` || !record.required) return OK;
    return wrong(`Mail leaves through ${smartHost.host}. Add the include: that its provider gives, before ~all.`);
  }
  for (const address of addresses) {
    if ((await judge(address)).result === "pass") continue;
    const mechanism = published.includes(address) ? `a:${hostname}` : `ip${address.includes(":") ? 6 : 4}:${address}`;
    return wrong(`"${found}" does not admit ${address}. Add ${mechanism}.`);
  }
  return OK;
}

function judgeDkim(found: string, { record }: RecordCheck): RecordStatus {
  const [given, wanted] = [tagsOf(found), tagsOf(record.value)];
  const [key, ours] = [given.get("p") ?? "", wanted.get("p") ?? ""];
  if (key === "") return wrong("The key is empty, which revokes it.");
  if (key !== ours && ours.startsWith(key)) {
    return wrong(
      `The key is cut short, at ${key.length} of ${ours.length} characters. Enter it as several strings in one record.`,
    );
  }
  if (key !== ours) return wrong("It holds another key than the one that Postern made for this name.");
  const allows = (tag: string, ...values: string[]): boolean =>
    given
      .get(tag)
      ?.split(":")
      .some((value) => values.includes(value)) ?? true;
  if (!allows("h", "sha256")) return wrong("Its h= rules out sha256, with which mail is signed. Leave h= out.");
  if (!allows("s", "*", "email")) return wrong("Its s= rules out email. Leave s= out.");
  if ((given.get("k") ?? "rsa") !== wanted.get("k")) return wrong(`It must say k=${wanted.get("k")}.`);
  return given.has("v") && !/^v\s*=\s*DKIM1\s*;/.test(found) ? wrong("It must begin with v=DKIM1.") : OK;
}

/** Checks a DMARC record's version, policy and report addresses (RFC 9989 §4.7). */
function judgeDmarc(found: string, inquiry: RecordCheck): RecordStatus | Promise<RecordStatus> {
  if (!isDmarcRecord(found)) return wrong("It must begin with v=DMARC1 and a semicolon.");
  const isPolicy = /^(none|quarantine|reject)$/i.test(tagsOf(found).get("p") ?? "");
  return isPolicy
    ? judgeDmarcReports(tagsOf(found).get("rua"), inquiry)
    : wrong("It needs p=none, p=quarantine or p=reject.");
}

function judgeMtaSts(found: string, { record }: RecordCheck): RecordStatus {
  if (!found.startsWith("v=STSv1")) return wrong("It must begin with v=STSv1.");
  if (tagsOf(found).get("id") === tagsOf(record.value).get("id")) return OK;
  return wrong("Its id is not that of the policy being served, so senders may keep an older policy.");
}

/** White space inside a value, as in a long key, has no meaning in these records. */
function tagsOf(text: string): ReadonlyMap<string, string> {
  return recordTags(text.replace(/\s/g, ""));
}
