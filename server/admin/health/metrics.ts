import { Counter, Gauge, type Registry } from "prom-client";
import type { Settings } from "../../settings/settings.ts";
import type { DiskSpace } from "./disk.ts";
import { domainStatus } from "./dns-monitor.ts";
import { judge } from "./findings/judge.ts";
import { backupMaxAge } from "./findings/storage.ts";
import type { HealthService } from "./health.ts";
import { usesPublicDns } from "./local-site.ts";
import type { Readings } from "./readings.ts";

/** One number, or one for each value of the label. An unknown figure is left out, never reported as 0. */
type Samples = number | Record<string, number> | null | undefined;

interface GaugeDefinition {
  help: string;
  label?: string;
  samples(readings: Readings, settings: Settings): Samples;
}

const seconds = (time: Date | number): number => Math.round(Number(time) / 1000);

/** How many of `values` are each of `kinds`. */
function tally(kinds: readonly string[], values: readonly string[]): Record<string, number> {
  return Object.fromEntries(kinds.map((kind) => [kind, values.filter((value) => value === kind).length]));
}

function byVolume({ dataDisk, backupDisk, temporaryDisk }: Readings, figure: (disk: DiskSpace) => number): Samples {
  const disks = [dataDisk, backupDisk, temporaryDisk].flatMap((disk) => (disk && disk !== "none" ? [disk] : []));
  return Object.fromEntries(disks.map((disk) => [disk.volume, figure(disk)]));
}

const GAUGES: Record<string, GaugeDefinition> = {
  postern_health_findings: {
    help: "What needs attention, as on the first page of administration.",
    label: "level",
    samples: (readings, settings) =>
      tally(
        ["problem", "warning"],
        judge(readings, settings).findings.map(({ level }) => level),
      ),
  },
  postern_database_up: {
    help: "1 if the database answers and can store mail, and otherwise 0.",
    samples: ({ database }) => Number(database?.problem === null),
  },
  postern_database_size_bytes: {
    help: "The size of the database on disk.",
    samples: ({ database }) => database?.facts?.size,
  },
  postern_disk_free_bytes: {
    help: "Room on the disks of the embedded Postgres, the backup folder and the temporary folder.",
    label: "volume",
    samples: (readings) => byVolume(readings, ({ free }) => free),
  },
  postern_disk_size_bytes: {
    help: "The size of those disks.",
    label: "volume",
    samples: (readings) => byVolume(readings, ({ size }) => size),
  },
  postern_dns_domains: {
    help: "Public domains whose required records are right, are missing or wrong, or could not be looked up.",
    label: "status",
    samples({ dns }): Samples {
      if (!dns || dns === "none") return null;
      const statuses = [...dns.domains.values()].flatMap((records) => (records ? [domainStatus(records)] : []));
      return tally(["ok", "broken", "unknown"], statuses);
    },
  },
  postern_dns_host_problems: {
    help: "Faults in the addresses and the reverse DNS of the server's name. A failed look-up is none.",
    samples({ dns }): Samples {
      if (!dns || dns === "none" || dns.host.length === 0) return null;
      return dns.host.filter(({ level, isUnanswered }) => level === "problem" && !isUnanswered).length;
    },
  },
  postern_certificate_start_timestamp_seconds: {
    help: "When the certificate became valid.",
    samples: ({ certificate }) => certificate?.certificate && seconds(certificate.certificate.validFrom),
  },
  postern_certificate_expiry_timestamp_seconds: {
    help: "When the certificate expires.",
    samples: ({ certificate }) => certificate?.certificate && seconds(certificate.certificate.validTo),
  },
  postern_certificate_problems: {
    help: "Faults such as a certificate that is self-signed on a public name, is for another name, or failed to renew.",
    samples({ certificate }, settings): Samples {
      if (certificate?.certificate?.source === "self-signed" && !usesPublicDns(settings)) return 0;
      return certificate?.findings.filter(({ level }) => level === "problem").length;
    },
  },
  postern_queue_oldest_seconds: {
    help: "How long the oldest message has waited, leaving out mail that is scheduled or on hold.",
    samples: ({ queue }) => queue && seconds(queue.oldest),
  },
  postern_queue_overdue_seconds: {
    help: "How long ago the attempt that has waited longest should have begun.",
    samples: ({ queue }) => queue && seconds(queue.overdue),
  },
  postern_queue_late_domains: {
    help: "Domains for which mail has waited more than an hour.",
    samples: ({ queue }) => queue?.lateDomains,
  },
  postern_backup_last_success_timestamp_seconds: {
    help: "When the last good backup ended, or 0 if there has been none.",
    samples: ({ backups }) => backups && seconds(backups.latestSuccess?.finishedAt ?? 0),
  },
  postern_backup_last_failed: {
    help: "1 if the latest backup failed, and otherwise 0.",
    samples: ({ backups }) => backups && Number(Boolean(backups.latest?.error)),
  },
  postern_backup_max_age_seconds: {
    help: "The age at which a backup is overdue, which follows from the schedule.",
    samples(_, settings): Samples {
      const maxAge = backupMaxAge(settings);
      return maxAge && seconds(maxAge);
    },
  },
  postern_accounts_on_hold: {
    help: "Accounts whose sending is on hold.",
    samples: ({ holds }) => holds?.filter(({ reason }) => reason !== null).length,
  },
  postern_accounts_near_quota: {
    help: "Accounts that have used 90% of a quota, and those that have used all of it.",
    label: "level",
    samples: ({ quotas }) =>
      quotas &&
      tally(
        ["nearly-full", "full"],
        quotas.map(({ level }) => level),
      ),
  },
  postern_locked_out: {
    help: "Accounts and networks that are locked out after failed logins.",
    label: "kind",
    samples: ({ logins }) =>
      logins && {
        account: logins.accounts.length,
        network: logins.networks.length,
      },
  },
};

export function measureHealth(registry: Registry, health: HealthService, settings: Settings): void {
  const registers = [registry];
  // The registry collects all gauges at once, and they share one reading.
  let reading: Promise<Readings> | undefined;
  const read = (): Promise<Readings> => {
    reading ??= health.readings().finally(() => {
      reading = undefined;
    });
    return reading;
  };

  for (const [name, { help, label, samples }] of Object.entries(GAUGES)) {
    new Gauge({
      name,
      help,
      labelNames: label ? [label] : [],
      registers,
      async collect(): Promise<void> {
        const found = samples(await read(), settings);
        this.reset();
        // A gauge without labels is 0 after a reset, and would say that the certificate expired in 1970.
        this.remove({});
        if (typeof found === "number") this.set(found);
        else if (label) for (const [kind, value] of Object.entries(found ?? {})) this.set({ [label]: kind }, value);
      },
    });
  }

  new Counter({
    name: "postern_messages_filed_total",
    help: "Messages that this node has filed, once for each account.",
    labelNames: ["result"],
    registers,
    collect(): void {
      this.reset();
      for (const result of ["received", "junked"] as const) this.inc({ result }, health.totals()[result]);
    },
  });
  const counters = [
    ["postern_login_failures_total", "Logins that this node has refused, by any protocol.", "failedLogins"],
    ["postern_login_lockouts_total", "Lock-outs that this node has begun.", "lockouts"],
  ] as const;
  for (const [name, help, total] of counters) {
    new Counter({
      name,
      help,
      registers,
      collect(): void {
        this.reset();
        this.inc(health.totals()[total]);
      },
    });
  }
}
