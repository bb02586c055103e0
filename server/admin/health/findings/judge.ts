import type { Settings } from "../../../settings/settings.ts";
import { AREAS, type Area, type HealthFinding, type HealthReport, type Level } from "../api.ts";
import { isLocalSite, usesPublicDns } from "../local-site.ts";
import type { Readings } from "../readings.ts";
import { unknownSettings, unreachableSettings } from "../settings.ts";
import { judgeCertificate, judgeDns } from "./dns.ts";
import { judgeHolds, judgeLogins, judgeQueue, judgeQuotas } from "./mail.ts";
import { judgeBackups, judgeDatabase, judgeDisks } from "./storage.ts";
import { type AreaFinding, listed } from "./wording.ts";

const WORST_FIRST: readonly Level[] = ["problem", "warning", "ok"];

/** Turns figures into what an administrator should know and do. */
export function judge(readings: Readings, settings: Settings, now = Date.now()): HealthReport {
  const { dns, certificate, queue, holds, backups, logins, quotas } = readings;
  const byArea: Record<Area, AreaFinding[] | null> = {
    database: judgeDatabase(readings.database, settings),
    disk: judgeDisks(readings, settings),
    holds: holds && judgeHolds(holds),
    certificate: certificate && judgeCertificate(certificate, dns, settings),
    queue: queue && judgeQueue(queue),
    dns: dns && judgeDns(dns, settings),
    backup: backups && judgeBackups(backups, settings, now),
    quota: quotas && judgeQuotas(quotas),
    logins: logins && judgeLogins(logins),
    settings: judgeSettings(settings),
  };
  const findings = AREAS.flatMap((area) =>
    (byArea[area] ?? []).map((finding): HealthFinding => ({ area, ...finding })),
  );
  const unread = AREAS.filter((area) => byArea[area] === null);
  // An unreachable database explains every missing reading, and has a finding of its own.
  if (unread.length > 0 && readings.database?.facts) {
    findings.push({
      area: "database",
      level: "warning",
      title: "Some checks did not finish",
      detail: `Nothing is known of: ${listed(unread)}. The database may be busy. Check again, and look at the server's log.`,
    });
  }
  findings.sort((a, b) => WORST_FIRST.indexOf(a.level) - WORST_FIRST.indexOf(b.level));
  return {
    status: findings[0]?.level ?? "ok",
    findings,
    isLocal: isLocalSite(settings),
    isCheckingDns: dns !== null && dns !== "none" && dns.isChecking,
  };
}

function judgeSettings(settings: Settings): AreaFinding[] {
  const [unknown, unreachable] = [
    unknownSettings(settings),
    usesPublicDns(settings) ? unreachableSettings(settings) : [],
  ];
  const findings: AreaFinding[] = [];
  if (unreachable.length > 0) {
    const detail = `${unreachable.join(" ")} Then restart.`;
    findings.push({ level: "warning", title: "Other servers may not reach this one", detail });
  }
  if (unknown.length > 0) {
    const detail = `${unknown.join(" ")} Correct the spelling or remove it, and restart.`;
    findings.push({ level: "warning", title: "A setting has no effect", detail });
  }
  return findings;
}
