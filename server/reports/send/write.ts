/** An aggregate report (RFC 9990 §3), and the message that carries it. */
import { escapeUTF8 } from "entities";
import MimeNode from "nodemailer/lib/mime-node";
import { DAY } from "../../async/time.ts";
import type { PublishedPolicy } from "../../sender-checks/types.ts";
import type { Settings } from "../../settings/settings.ts";
import type { CountedRecord } from "./counter.ts";

export interface Aggregate {
  /** The reporter is the server's first domain. */
  settings: Pick<Settings, "domain" | "hostname">;
  day: string;
  policyDomain: string;
  published: PublishedPolicy;
  records: readonly CountedRecord[];
}

export function writeXml(aggregate: Aggregate): string {
  const { settings, policyDomain, published, records } = aggregate;
  const { begin, end, id } = metadataOf(aggregate);
  const sections = [
    leaves({ version: "1.0" }),
    element(
      "report_metadata",
      leaves({ org_name: settings.domain, email: `postmaster@${settings.domain}`, report_id: id }),
      element("date_range", leaves({ begin, end })),
      leaves({ generator: "Postern" }),
    ),
    element(
      "policy_published",
      leaves({
        domain: policyDomain,
        discovery_method: "treewalk",
        p: published.p,
        sp: published.sp,
        np: published.np,
      }),
      leaves({ adkim: published.adkim, aspf: published.aspf, testing: published.testing ? "y" : "n" }),
    ),
    ...records.map(recordElement),
  ];
  const root = '<feedback xmlns="urn:ietf:params:xml:ns:dmarc-2.0">';
  return ['<?xml version="1.0" encoding="UTF-8"?>', root, ...sections, "</feedback>", ""].join("\n");
}

export function writeMessage(aggregate: Aggregate, gzipped: Buffer, recipients: readonly string[]): Promise<Buffer> {
  const { settings, policyDomain, day } = aggregate;
  const { begin, end, id } = metadataOf(aggregate);
  const message = new MimeNode("multipart/mixed", { newline: "win" }).setHeader({
    From: `DMARC reports <postmaster@${settings.domain}>`,
    To: recipients.join(", "),
    Subject: `Report Domain: ${policyDomain} Submitter: ${settings.domain} Report-ID: <${id}>`,
    "Message-ID": `<${id}>`,
    "Auto-Submitted": "auto-generated",
  });
  message
    .createChild("text/plain")
    .setContent(`The attached DMARC report covers mail from ${policyDomain} on ${day} (UTC).\r\n`);
  // Preformatted, because the library would split the name into RFC 2231 segments, which many readers do not join.
  const disposition = `attachment;\r\n filename="${settings.domain}!${policyDomain}!${begin}!${end}.xml.gz"`;
  message
    .createChild("application/gzip")
    .setHeader("Content-Disposition", { prepared: true, value: disposition })
    .setContent(gzipped);
  return message.build();
}

function metadataOf({ day, policyDomain, settings }: Aggregate): { begin: number; end: number; id: string } {
  const begin = Date.parse(day) / 1000;
  return { begin, end: begin + DAY / 1000 - 1, id: `${day}_${policyDomain}@${settings.hostname}` };
}

function recordElement({ record, count }: CountedRecord): string {
  const { address, author, isBounce, disposition, aligned, overrides, spf, dkim } = record;
  const evaluated = element(
    "policy_evaluated",
    leaves({ disposition, dkim: aligned.dkim ? "pass" : "fail", spf: aligned.spf ? "pass" : "fail" }),
    // RFC 9990 dropped `pct`, and with it the reason type "sampled_out".
    ...overrides.map((type) =>
      element("reason", leaves(type === "sampled_out" ? { type: "other", comment: type } : { type })),
    ),
  );
  const signatures = dkim.filter(({ result }) => result !== "none");
  return element(
    "record",
    element("row", leaves({ source_ip: address, count }), evaluated),
    element("identifiers", leaves({ header_from: author, envelope_from: isBounce ? "" : spf.domain })),
    element(
      "auth_results",
      ...signatures.map(({ domain, selector, result }) => element("dkim", leaves({ domain, selector, result }))),
      element("spf", leaves({ domain: spf.domain, ...(!isBounce && { scope: "mfrom" }), result: spf.result })),
    ),
  );
}

/** Wraps children that are already XML. Nothing is escaped. */
function element(name: string, ...children: string[]): string {
  return `<${name}>${children.join("")}</${name}>`;
}

/** Writes one text element for each property, in order, with the text escaped. */
function leaves(texts: Record<string, string | number>): string {
  return Object.entries(texts)
    .map(([name, text]) => element(name, escapeUTF8(String(text))))
    .join("");
}
