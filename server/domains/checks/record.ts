import { isPosternError } from "../../base/errors.ts";
import { allows } from "../../outbound/remote/mta-sts.ts";
import type { Settings } from "../../settings/settings.ts";
import type { RecordStatus } from "../api.ts";
import { servesWeb, webHost } from "../records.ts";
import { advised, missing, OK, type RecordCheck, wrong } from "./status.ts";
import { checkText, TEXT_KINDS } from "./txt-records.ts";

export async function checkRecord(inquiry: RecordCheck): Promise<RecordStatus> {
  try {
    const verdict = await judge(inquiry);
    return verdict.status === "missing" ? await explainAbsence(verdict, inquiry) : verdict;
  } catch (error) {
    if (!isPosternError(error, "unavailable")) throw error;
    return { status: "unknown", detail: `${error.message}. Try again.` };
  }
}

function judge(inquiry: RecordCheck): Promise<RecordStatus> {
  const { purpose, type } = inquiry.record;
  if (purpose === "mx") return checkMx(inquiry);
  if (purpose === "srv") return checkSrv(inquiry);
  if (purpose === "autoconfig" || type === "CNAME") return checkWebName(inquiry);
  return checkText(TEXT_KINDS[purpose], inquiry);
}

/** Looks for a missing record under a doubled name. Many DNS control panels append the domain to whatever is typed. */
async function explainAbsence(absent: RecordStatus, inquiry: RecordCheck): Promise<RecordStatus> {
  const { record, domain } = inquiry;
  const name = `${record.name}.${domain}`;
  const doubled = await judge({ ...inquiry, record: { ...record, name } }).catch(() => absent);
  if (doubled.status === "missing") return absent;
  return wrong(`It was published at ${name}. Enter its name as ${record.name.slice(0, -domain.length - 1) || "@"}.`);
}

async function checkMx({ record, dns, domain, settings }: RecordCheck): Promise<RecordStatus> {
  const { hostname } = settings;
  const { records } = await dns.mx(record.name);
  if (records.length === 0) return missing("There is no MX record.");
  if (records.some(({ exchange }) => exchange === ""))
    return wrong("A null MX says that the domain takes no mail. Remove it.");
  const ours = records.find(({ exchange }) => exchange === hostname);
  const others = records.filter(({ exchange }) => exchange !== hostname);
  const names = (list: typeof records): string => list.map(({ exchange }) => exchange).join(" and ");
  if (!ours) {
    const lacksDot = others.some(({ exchange }) => exchange === `${hostname}.${domain}`);
    return wrong(`Mail goes to ${names(others)}, not to ${hostname}.${lacksDot ? " End the value with a dot." : ""}`);
  }
  const rivals = others.filter(({ priority }) => priority <= ours.priority);
  if (rivals.length > 0) return wrong(`Mail also goes to ${names(rivals)}. Remove that, or give it a higher number.`);
  return checkBackups(
    others.map(({ exchange }) => exchange),
    settings,
  );
}

/** Checks that the MTA-STS policy names every backup MX, since senders skip any that it omits (RFC 8461 §5.1). */
function checkBackups(backups: string[], settings: Settings): RecordStatus {
  const { mtaSts: mode, backupMx } = settings;
  const lockedOut = backups.filter((host) => !allows({ mode, mx: [...backupMx] }, host));
  if (lockedOut.length === 0 || mode === "none" || !servesWeb(settings)) return OK;
  const effect =
    mode === "enforce" ? "so senders that obey it will not use" : "so once it is enforced, senders will not use";
  return advised(
    `The MTA-STS policy leaves out the backup MX ${lockedOut.join(" and ")}, ${effect} that. ` +
      `Set POSTERN_BACKUP_MX=${[...new Set([...backupMx, ...lockedOut])].join(",")}, restart, and publish the new _mta-sts record. ` +
      "A backup needs a valid certificate for its name.",
  );
}

async function checkSrv({ record, dns }: RecordCheck): Promise<RecordStatus> {
  const [, , port, host = ""] = record.value.slice(0, -1).split(" ");
  const found = (await dns.srv(record.name)).map(({ name, port }) => `${name.toLowerCase() || "."}:${port}`);
  if (found.length === 0) return missing("There is no SRV record.");
  return found.includes(`${host}:${port}`) ? OK : wrong(`It leads to ${found.join(" and ")}, not to ${host}:${port}.`);
}

/** Checks that a web name resolves to this server, whether by CNAME or by address records. */
async function checkWebName({ record, dns, settings }: RecordCheck): Promise<RecordStatus> {
  const host = webHost(settings);
  const [found, ours] = await Promise.all([dns.published(record.name), dns.published(host)]);
  if (found.length === 0) return missing("The name leads to no address.");
  const strays = found.filter((address) => !ours.includes(address));
  if (strays.length === 0) return OK;
  return wrong(`It leads to ${strays.join(" and ")}, which is not an address of ${host}.`);
}
