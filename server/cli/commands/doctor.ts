import { NOT_DURABLE, readDatabaseFacts } from "../../admin/health/database.ts";
import { dataFolderOf, diskLevel, measureDisk } from "../../admin/health/disk.ts";
import { unknownSettings, unreachableSettings } from "../../admin/health/settings.ts";
import type { CheckedRecord, DomainSetup, SetupFinding } from "../../domains/api.ts";
import { createCertificateReport } from "../../domains/certificates.ts";
import { checkSending } from "../../domains/checks/sending.ts";
import { zoneLine } from "../../domains/records.ts";
import { rotationNotes } from "../../domains/rotation.ts";
import { formatSize } from "../../format/sizes.ts";
import { createDns } from "../../net/dns.ts";
import type { Settings } from "../../settings/settings.ts";
import { plainCounted } from "../output.ts";
import { withDomains } from "../with-outbound.ts";
import type { CommandContext } from "../with-store.ts";

/** Returns the exit status, which warnings leave at 0. */
export async function doctor(only: string | undefined): Promise<number> {
  const findings: SetupFinding[] = [];
  const report = (title: string, found: SetupFinding[]): void => {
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
  const count = (level: SetupFinding["level"]): string =>
    plainCounted(findings.filter((finding) => finding.level === level).length, level);
  console.log(`${count("problem")}, ${count("warning")}.`);
  return findings.some(({ level }) => level === "problem") ? 1 : 0;
}

async function checkDomain(domains: DomainSetup, name: string): Promise<SetupFinding[]> {
  const notes = rotationNotes(name, await domains.rotation.status(name));
  return [
    ...(await domains.check(name)).map(findingOf),
    ...notes.map(
      ({ needsAction, text }): SetupFinding => ({
        subject: "DKIM rotation",
        level: needsAction ? "warning" : "ok",
        detail: text,
      }),
    ),
  ];
}

function findingOf(record: CheckedRecord): SetupFinding {
  const role = record.rotation ? { pending: " (new key)", retired: " (old key)" }[record.rotation.role] : "";
  const subject = `${record.type} ${record.name}${role}`;
  if (record.status === "ok") return { subject, level: record.detail ? "warning" : "ok", detail: record.detail ?? "" };
  const remedy = record.status === "unknown" ? "" : `\n${" ".repeat(11)}${zoneLine(record)}`;
  return { subject, level: record.required ? "problem" : "warning", detail: record.detail + remedy };
}

/**
 * Checks the database's durability and disk. Opening it has already shown that it answers and has this version's
 * schema.
 */
async function checkDatabase({ database, settings }: CommandContext): Promise<SetupFinding[]> {
  const finding = (level: SetupFinding["level"], detail: string): SetupFinding => ({
    subject: "Database",
    level,
    detail,
  });
  const { version, durable, size } = await readDatabaseFacts(database);
  const findings = [finding("ok", `Postgres ${version} answers, and holds ${formatSize(size)}.`)];
  if (!durable) findings.push(finding("problem", NOT_DURABLE));
  const folder = dataFolderOf(settings);
  const disk = folder === undefined ? undefined : await measureDisk("data", folder);
  if (disk && diskLevel(disk) !== "ok") {
    findings.push(finding("warning", `The disk of ${folder} has only ${formatSize(disk.free)} free.`));
  }
  return findings;
}

function checkSettings(settings: Settings): SetupFinding[] {
  const details = [...unknownSettings(settings), ...unreachableSettings(settings)];
  return details.map((detail) => ({ subject: "Settings", level: "warning", detail }));
}
