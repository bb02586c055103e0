import { buffer } from "node:stream/consumers";
import { gzipSync } from "node:zlib";
import yazl from "yazl";

const DAY = 86_400;

/** The first second of a day in UTC. */
export const midnight = (daysAgo = 1) => (Math.floor(Date.now() / 1000 / DAY) - daysAgo) * DAY;

/** Writes a record, by default for passing mail of example.org. `spf` and `dkim` are [domain, result, DMARC result]. */
export function record({
  address = "192.0.2.1",
  count = 1,
  author = "example.org",
  disposition = "none",
  reason = "",
  spf = ["example.org", "pass", "pass"],
  dkim = ["example.org", "pass", "pass"],
} = {}) {
  const signature = dkim[0] && `<dkim><domain>${dkim[0]}</domain><result>${dkim[1]}</result></dkim>`;
  return `<record>
    <row><source_ip>${address}</source_ip><count>${count}</count>
      <policy_evaluated><disposition>${disposition}</disposition><dkim>${dkim[2]}</dkim><spf>${spf[2]}</spf>
      ${reason && `<reason><type>${reason}</type></reason>`}</policy_evaluated></row>
    <identifiers><header_from>${author}</header_from></identifiers>
    <auth_results>${signature}<spf><domain>${spf[0]}</domain><result>${spf[1]}</result></spf></auth_results>
  </record>`;
}

export const FORGED = { spf: ["example.org", "fail", "fail"], dkim: ["", "", "fail"] };

export function dmarcXml({
  domain = "example.org",
  id = "1",
  org = "Example Net",
  daysAgo = 1,
  records = [record()],
} = {}) {
  return `<?xml version="1.0" encoding="UTF-8"?>
<feedback>
  <report_metadata><org_name>${org}</org_name><email>dmarc@example.net</email><report_id>${id}</report_id>
    <date_range><begin>${midnight(daysAgo)}</begin><end>${midnight(daysAgo) + DAY - 1}</end></date_range></report_metadata>
  <policy_published><domain>${domain}</domain><p>quarantine</p><pct>100</pct></policy_published>
  ${records.join("\n")}
</feedback>
`;
}

/** Each failure is a result type, a count, and perhaps a reason. */
export function tlsJson({
  domain = "example.org",
  id = "1",
  type = "sts",
  daysAgo = 1,
  passed = 5,
  failures = [],
} = {}) {
  const time = (seconds) => new Date(seconds * 1000).toISOString();
  return JSON.stringify({
    "organization-name": "Example Net",
    "date-range": { "start-datetime": time(midnight(daysAgo)), "end-datetime": time(midnight(daysAgo - 1)) },
    "report-id": id,
    policies: [
      {
        policy: { "policy-type": type, "policy-domain": domain },
        summary: {
          "total-successful-session-count": passed,
          "total-failure-session-count": failures.reduce((sum, [, count]) => sum + count, 0),
        },
        "failure-details": failures.map(([kind, count, reason]) => ({
          "result-type": kind,
          "receiving-mx-hostname": "mail.example.org.",
          "failed-session-count": count,
          "failure-reason-code": reason,
        })),
      },
    ],
  });
}

export function zipOf(files, options = {}) {
  const zip = new yazl.ZipFile();
  for (const [name, bytes] of Object.entries(files)) zip.addBuffer(Buffer.from(bytes), name, options);
  zip.end();
  return buffer(zip.outputStream);
}

/** A message with these files attached. A string is gzipped first. */
export function reportMail(
  files,
  { from = "reports@example.net", subject = "Report Domain: example.org", type = "application/gzip" } = {},
) {
  const parts = [files].flat().flatMap((file) => {
    const base64 = (typeof file === "string" ? gzipSync(file) : file).toString("base64");
    return [
      "--b",
      `Content-Type: ${type}`,
      "Content-Transfer-Encoding: base64",
      "",
      base64.replace(/.{76}/g, "$&\r\n"),
    ];
  });
  const header = [
    `From: ${from}`,
    `Subject: ${subject}`,
    "MIME-Version: 1.0",
    "Content-Type: multipart/mixed; boundary=b",
  ];
  return Buffer.from([...header, "", "--b", "", "A report is attached.", ...parts, "--b--", ""].join("\r\n"));
}
