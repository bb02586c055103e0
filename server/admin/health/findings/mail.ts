import { domainToUnicode } from "node:url";
import { MINUTE } from "../../../async/time.ts";
import { counted } from "../../../format/counts.ts";
import type { QueueReading } from "../queue.ts";
import type { Figures } from "../readings.ts";
import { type AreaFinding, countedAre, duration, listed } from "./wording.ts";

const QUEUE_PAGE = { label: "Queue", path: "/admin/queue" };
const SIGN_IN_PAGE = { label: "Sign-in", path: "/admin/sign-in" };
const USERS_PAGE = { label: "Users", path: "/admin/users" };

// deploy/prometheus-alerts.yml has the same three limits.
const STALLED_AFTER = 30 * MINUTE;
/** When this many domains take no mail, the fault is more likely here than there. */
const MANY_DOMAINS = 5;
/** Any server on the Internet sees some guessing every day. */
const MANY_FAILED_LOGINS = 1000;

export function judgeQueue({ waiting, late, lateDomains, worstDomains, oldest, overdue }: QueueReading): AreaFinding[] {
  const where = { link: QUEUE_PAGE, command: "postern queue list" };
  if (overdue > STALLED_AFTER) {
    const detail = `An attempt was due ${duration(overdue)} ago. Check that the server is running, and look in the queue for a flood of mail.`;
    return [{ level: "problem", title: "The queue is not keeping up", detail, ...where }];
  }
  if (late === 0) {
    const detail = waiting === 0 ? "No mail is waiting to leave." : `${countedAre(waiting, "message")} on the way out.`;
    return [{ level: "ok", title: "Queue", detail, link: QUEUE_PAGE }];
  }
  const title = `${countedAre(late, "message")} more than an hour late`;
  const names = worstDomains.map((name) => domainToUnicode(name) || name);
  const facts = `Mail for ${lateDomains > 0 ? listed(names, lateDomains) : "accounts on this server"} has waited for up to ${duration(oldest)}.`;
  if (lateDomains < MANY_DOMAINS) {
    return [
      {
        level: "warning",
        title,
        detail: `${facts} It is tried again by itself, and the queue shows why it waits.`,
        ...where,
      },
    ];
  }
  const detail = `${facts} With so many domains, the cause is probably here: a blocked port 25, DNS, the smart host or a block list.`;
  return [{ level: "problem", title, detail, link: QUEUE_PAGE, command: "postern doctor" }];
}

export function judgeHolds(holds: Figures["holds"]): AreaFinding[] {
  const stopped = holds.filter(({ reason }) => reason !== null);
  const leftOver = holds.filter(({ reason }) => reason === null);
  const whereFor = (some: Figures["holds"]): Pick<AreaFinding, "link" | "command"> => {
    const only = some.length === 1 ? some[0] : undefined;
    const query = only ? `?${new URLSearchParams({ account: only.address })}` : "";
    return { link: { label: "Review the mail", path: QUEUE_PAGE.path + query }, command: "postern queue holds" };
  };
  const names = (some: Figures["holds"]): string => listed(some.map(({ address }) => address));
  const findings: AreaFinding[] = [];
  if (stopped.length > 0) {
    findings.push({
      level: "problem",
      title: `Sending is on hold for ${names(stopped)}`,
      detail:
        "A password may have been stolen. Look at the mail that waits, and then release it or secure the account.",
      ...whereFor(stopped),
    });
  }
  if (leftOver.length > 0) {
    findings.push({
      level: "warning",
      title: `${countedAre(
        leftOver.reduce((sum, { messages }) => sum + messages, 0),
        "message",
      )} on hold`,
      detail: `Mail from ${names(leftOver)} will not leave until you decide. Release it or drop it.`,
      ...whereFor(leftOver),
    });
  }
  return findings;
}

export function judgeLogins({ accounts, networks, failedInLastDay }: Figures["logins"]): AreaFinding[] {
  const failures = `${counted(failedInLastDay, "failed login")} in the last 24 hours`;
  const findings: AreaFinding[] = [];
  if (accounts.length > 0) {
    const addresses = accounts.map(({ address }) => address);
    findings.push({
      level: "warning",
      title: `${countedAre(addresses.length, "account")} locked out`,
      detail: `There were too many wrong passwords for ${listed(addresses)}. Often a phone still has an old one. The lock ends by itself, or you can lift it.`,
      link: SIGN_IN_PAGE,
    });
  }
  if (failedInLastDay >= MANY_FAILED_LOGINS) {
    findings.push({
      level: "warning",
      title: failures,
      detail: "Somebody may be guessing passwords. Consider requiring two-step sign-in, and blocking with fail2ban.",
      link: SIGN_IN_PAGE,
    });
  }
  if (findings.length > 0) return findings;
  // A locked-out network shows the login limits working, and needs no action.
  const blocked = networks.length > 0 ? ` ${countedAre(networks.length, "network")} locked out.` : "";
  const detail = failedInLastDay === 0 ? "No login has failed in the last 24 hours." : `${failures}.`;
  return [{ level: "ok", title: "Logins", detail: detail + blocked, link: SIGN_IN_PAGE }];
}

export function judgeQuotas(quotas: Figures["quotas"]): AreaFinding[] {
  if (quotas.length === 0) {
    return [{ level: "ok", title: "Quotas", detail: "No account is near its quota.", link: USERS_PAGE }];
  }
  return (["full", "nearly-full"] as const).flatMap((wanted): AreaFinding[] => {
    const some = quotas.filter(({ level }) => level === wanted);
    const [first] = some;
    if (!first) return [];
    const names = listed(some.map(({ address, text }) => `${address} (${text})`));
    const effect = wanted === "full" ? `New mail for ${names} is turned away.` : `There is little room for ${names}.`;
    const userPage = { label: "Change the quota", path: `/admin/users/${encodeURIComponent(first.address)}` };
    return [
      {
        level: "warning",
        title: `${countedAre(some.length, "account")} ${wanted === "full" ? "full" : "nearly full"}`,
        detail: `${effect} Raise the quota, or ask the user to delete mail and empty Trash.`,
        link: some.length === 1 ? userPage : USERS_PAGE,
        command: "postern user quota ADDRESS --storage SIZE",
      },
    ];
  });
}
