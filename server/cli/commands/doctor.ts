import { statfs } from "node:fs/promises";
import { checkExternal } from "../../../db/external.ts";
import { isLoopback } from "../../address/loopback.ts";
import type { CheckedRecord, DomainSetup, Finding } from "../../domains/api.ts";
import { createCertificateReport } from "../../domains/certificates.ts";
import { checkSending } from "../../domains/check-sending.ts";
import { zoneLine } from "../../domains/records.ts";
import { rotationNotes } from "../../domains/rotation.ts";
import { createDns } from "../../net/dns.ts";
import { portSetting, STANDARD_PORTS } from "../../settings/ports.ts";
import { defaultDataFolder, type Settings } from "../../settings/settings.ts";
import type { CommandContext } from "../with-store.ts";
import { withDomains } from "./domain-dns.ts";

const GIBIBYTE = 1024 ** 3;

/** Returns the exit status, which warnings leave at 0. */
export async function doctor(only: string | undefined): Promise<number> {
  const findings: Finding[] = [];
  const report = (title: string, found: Finding[]): void => {
    if (found.length === 0) return;
    findings.push(...found);
    const lines = found.map(({ level, subject, detail }) => `  ${level.padEnd(9)}${subject}${detail && `: ${detail}`}`);
    console.log(`${title}\n${lines.join("\n")}\n`);
  };
  await withDomains(async (domains, context) => {
    const { settings } = context;
    const dns = createDns(settings.dnsServers);
    const certificates = createCertificateReport({ ...context, domains, dns });
    const names = only === undefined ? (await domains.names()).filter((name) => name.includes(".")) : [only];
    report("Server", [
      ...(await checkDatabase(context)),
      ...checkSettings(settings),
      ...(await domains.checkHost()),
      ...(await certificates.check()),
    ]);
    report("Sending", await checkSending(dns, settings));
    for (const name of names) report(name, await checkDomain(domains, name));
  });
  const counted = (level: Finding["level"]): string => {
    const count = findings.filter((finding) => finding.level === level).length;
    return `${count} ${level}${count === 1 ? "" : "s"}`;
  };
  console.log(`${counted("problem")}, ${counted("warning")}.`);
  return findings.some(({ level }) => level === "problem") ? 1 : 0;
}

async function checkDomain(domains: DomainSetup, name: string): Promise<Finding[]> {
  const notes = rotationNotes(name, await domains.rotation.status(name));
  return [
    ...(await domains.check(name)).map(findingOf),
    ...notes.map(
      ({ needsAction, text }): Finding => ({
        subject: "DKIM rotation",
        level: needsAction ? "warning" : "ok",
        detail: text,
      }),
    ),
  ];
}

function findingOf(record: CheckedRecord): Finding {
  const role = record.rotation ? { pending: " (new key)", retired: " (old key)" }[record.rotation.role] : "";
  const subject = `${record.type} ${record.name}${role}`;
  if (record.status === "ok") return { subject, level: record.detail ? "warning" : "ok", detail: record.detail ?? "" };
  const remedy = record.status === "unknown" ? "" : `\n${" ".repeat(11)}${zoneLine(record)}`;
  return { subject, level: record.required ? "problem" : "warning", detail: record.detail + remedy };
}

/** Opening it has shown that it answers and has this version's schema. */
async function checkDatabase({ database, settings }: CommandContext): Promise<Finding[]> {
  const finding = (level: Finding["level"], detail: string): Finding => ({ subject: "Database", level, detail });
  const { version, durable } = await checkExternal(database.settings);
  const [row] = await database.query<{ size: string }>(
    "SELECT pg_size_pretty(pg_database_size(current_database())) AS size",
  );
  const findings = [finding("ok", `Postgres ${version} answers, and holds ${row?.size}.`)];
  if (!durable)
    findings.push(finding("problem", "fsync or synchronous_commit is off, so a crash can lose mail. Turn both on."));
  if (settings.databaseUrl) return findings;
  const folder = settings.dataFolder ?? defaultDataFolder();
  const { bavail, bsize } = await statfs(folder);
  if (bavail * bsize < GIBIBYTE) findings.push(finding("warning", `The disk of ${folder} has less than 1 GiB free.`));
  return findings;
}

/** A proxy or a port mapping can make any of these right, so none is more than a warning. */
function checkSettings({ host, ports, publicPorts, acme, trustedProxies, unknown }: Settings): Finding[] {
  const isDirect = publicPorts === "bound";
  const moved = (service: "smtp" | "http"): boolean => isDirect && ports[service] !== STANDARD_PORTS[service];
  const where = (service: "smtp" | "http"): string =>
    `${portSetting(service)} is ${ports[service]}. Set POSTERN_PORT_OFFSET=0.`;
  return [
    ...unknown.map((name) => `${name} is not a setting of this version.`),
    isDirect && isLoopback(host) && "Only this machine can connect. Set POSTERN_HOST to :: or 0.0.0.0.",
    moved("smtp") && `Other servers deliver to port 25, and ${where("smtp")}`,
    acme && trustedProxies.length === 0 && moved("http") && `ACME validates on port 80, and ${where("http")}`,
  ].flatMap((detail) => (detail ? [{ subject: "Settings", level: "warning", detail }] : []));
}
