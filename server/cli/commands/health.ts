import { sumActivity } from "../../admin/health/activity.ts";
import type { DayActivity, HealthFinding, HealthReport } from "../../admin/health/api.ts";
import { databaseDown } from "../../admin/health/findings/storage.ts";
import { createHealth } from "../../admin/health/health.ts";
import { SECOND } from "../../async/time.ts";
import { isPosternError } from "../../base/errors.ts";
import { createCertificateReport } from "../../domains/certificates.ts";
import { createDomainSetup } from "../../domains/domains.ts";
import { counted, formatCount } from "../../format/counts.ts";
import { printable } from "../../format/printable.ts";
import { createDns } from "../../net/dns.ts";
import { withOutbound } from "../with-outbound.ts";

interface HealthFlags {
  json?: boolean;
  quiet?: boolean;
  strict?: boolean;
}

interface Result extends Pick<HealthReport, "status" | "findings"> {
  activity: DayActivity[];
}

const DAYS = 30;
const INDENT = " ".repeat(9);

/** Returns the exit status: 1 for a problem, and with `strict` for a warning too. */
export async function health({ json, quiet, strict }: HealthFlags): Promise<number> {
  const result = await examine();
  const fails = result.status === "problem" || (strict === true && result.status === "warning");
  // Cron mails whatever a job prints.
  if (quiet && !fails) return 0;
  console.log(json ? JSON.stringify(result) : described(result, quiet === true));
  return fails ? 1 : 0;
}

async function examine(): Promise<Result> {
  let result: Result = { status: "problem", findings: [], activity: [] };
  try {
    await withOutbound(async (outbound, context) => {
      const dns = createDns(context.settings.dnsServers);
      const domains = createDomainSetup({ ...context, outbound, dns });
      const certificates = createCertificateReport({ ...context, domains, dns });
      const service = createHealth({ ...context, domains, certificates, timeout: 30 * SECOND });
      await service.checkDns();
      const { status, findings } = await service.report();
      result = { status, findings, activity: await service.activity(DAYS, "UTC") };
      await service.close();
    });
  } catch (error) {
    // A monitor that reads the JSON needs an answer most when the database is away.
    if (!isPosternError(error, "unavailable")) throw error;
    result = { status: "problem", findings: [{ area: "database", ...databaseDown(error.message) }], activity: [] };
  }
  return result;
}

function described({ findings, activity }: Result, onlyFaults: boolean): string {
  const count = (level: HealthFinding["level"]): string =>
    counted(findings.filter((finding) => finding.level === level).length, level);
  const shown = findings.filter(({ level }) => !onlyFaults || level !== "ok");
  const { received, junked, sent, bounced } = sumActivity(activity);
  const mail = `${formatCount(received)} received, ${formatCount(junked)} junked, ${formatCount(sent)} sent, ${formatCount(bounced)} bounced`;
  return [
    ...shown.flatMap(linesOf),
    "",
    ...(activity.length > 0 && !onlyFaults ? [`Mail in the last ${DAYS} days: ${mail}.`] : []),
    `${count("problem")}, ${count("warning")}.`,
  ]
    .map(printable)
    .join("\n");
}

function linesOf({ level, title, detail, command }: HealthFinding): string[] {
  const label = level.padEnd(INDENT.length);
  if (level === "ok") return [`${label}${title}: ${detail}`];
  return [label + title, INDENT + detail, ...(command ? [`${INDENT}Run: ${command}`] : [])];
}
