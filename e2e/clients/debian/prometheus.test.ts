import { spawnSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, expect, test } from "vitest";
import { startPostern } from "../../test-support/postern.ts";
import { root } from "../../test-support/process.ts";

const RULES = join(root, "deploy/prometheus-alerts.yml");
const GIB = 2 ** 30;
const DAY = 86_400;

const postern = await startPostern();
afterAll(() => postern.close());

function promtool(parameters: string[], input?: string) {
  const { status, stdout, stderr, error } = spawnSync("promtool", parameters, { input, encoding: "utf8" });
  if (error) throw error;
  return { status, output: stdout + stderr };
}

/** The time series of a healthy site. Time starts at 0, and a value is constant unless it has a step, as in "0+5". */
const WELL = {
  up: 1,
  postern_database_up: 1,
  'postern_disk_free_bytes{volume="data"}': 400 * GIB,
  'postern_disk_size_bytes{volume="data"}': 8000 * GIB,
  'postern_disk_free_bytes{volume="temporary"}': GIB / 2,
  'postern_disk_size_bytes{volume="temporary"}': GIB / 2,
  postern_certificate_problems: 0,
  postern_certificate_start_timestamp_seconds: -3 * DAY,
  postern_certificate_expiry_timestamp_seconds: 3 * DAY,
  'postern_dns_domains{status="broken"}': 0,
  'postern_dns_domains{status="unknown"}': 0,
  postern_dns_host_problems: 0,
  postern_queue_overdue_seconds: 5,
  postern_queue_late_domains: 1,
  postern_queue_oldest_seconds: 7200,
  postern_backup_last_failed: 0,
  postern_backup_last_success_timestamp_seconds: -DAY,
  postern_backup_max_age_seconds: 1.25 * DAY,
  postern_accounts_on_hold: 0,
  'postern_accounts_near_quota{level="full"}': 0,
  'postern_locked_out{kind="account"}': 0,
  'postern_locked_out{kind="network"}': 3,
  postern_login_failures_total: "0+1",
  postern_rspamd_up: 1,
};

/** Each fault gives the series that differ, on both of two nodes, and how many alerts of each name must fire. */
const FAULTS = [
  [{}, {}],
  [{ up: 0 }, { PosternDown: 2 }],
  [{ postern_database_up: 0 }, { PosternDatabaseDown: 2 }],
  [{ 'postern_disk_free_bytes{volume="data"}': 15 * GIB }, { PosternDiskLow: 2 }],
  [{ 'postern_disk_free_bytes{volume="data"}': 1.5 * GIB }, { PosternDiskLow: 2, PosternDiskFull: 2 }],
  [{ 'postern_disk_free_bytes{volume="temporary"}': GIB / 16 }, { PosternDiskLow: 2 }],
  [{ postern_certificate_problems: 1 }, { PosternCertificateProblem: 2 }],
  [{ postern_certificate_expiry_timestamp_seconds: DAY / 2 }, { PosternCertificateExpiring: 2 }],
  [{ 'postern_dns_domains{status="broken"}': 1 }, { PosternDnsWrong: 1 }],
  [{ postern_dns_host_problems: 1 }, { PosternDnsWrong: 1 }],
  [{ 'postern_dns_domains{status="unknown"}': 1 }, { PosternDnsUnanswered: 2 }],
  [{ postern_queue_overdue_seconds: 3600 }, { PosternQueueStalled: 1 }],
  [{ postern_queue_late_domains: 5 }, { PosternMailNotLeaving: 1 }],
  [{ postern_queue_oldest_seconds: DAY }, { PosternMailLate: 1 }],
  [{ postern_backup_last_failed: 1 }, { PosternBackupFailed: 1 }],
  [{ postern_backup_last_success_timestamp_seconds: -2 * DAY }, { PosternBackupOverdue: 1 }],
  [{ postern_accounts_on_hold: 1 }, { PosternAccountOnHold: 1 }],
  [{ 'postern_accounts_near_quota{level="full"}': 2 }, { PosternAccountFull: 1 }],
  [{ 'postern_locked_out{kind="account"}': 1 }, { PosternAccountLockedOut: 1 }],
  [{ postern_login_failures_total: "0+10" }, { PosternManyFailedLogins: 1 }],
  [{ postern_rspamd_up: 0 }, { PosternRspamdDown: 2 }],
];

function scenario([changes, alerts]) {
  const seriesOf = (instance: string) =>
    Object.entries({ ...WELL, ...changes }).map(([series, value]) => ({
      series: series.replace(/(?:\{(.*)\})?$/, (_, own) => `{job="postern",instance="${instance}",${own ?? ""}}`),
      values: `${typeof value === "number" ? `${value}+0` : value}x90`,
    }));
  return {
    interval: "1m",
    input_series: [...seriesOf("one"), ...seriesOf("two")],
    promql_expr_test: [
      {
        expr: 'count by (alertname) (ALERTS{alertstate="firing"})',
        eval_time: "80m",
        exp_samples: Object.entries(alerts).map(([name, value]) => ({ labels: `{alertname="${name}"}`, value })),
      },
    ],
  };
}

test("each alert fires for its fault alone, and none for a site that is well", () => {
  expect(promtool(["check", "rules", "--lint-fatal", RULES])).toMatchObject({ status: 0 });
  const tested = new Set(FAULTS.flatMap(([, alerts]) => Object.keys(alerts)));
  expect([...tested].sort()).toEqual(
    readFileSync(RULES, "utf8")
      .match(/(?<=alert: )\w+/g)
      .sort(),
  );
  // JSON is YAML too.
  const file = join(postern.folder.path, "alerts.test.yml");
  writeFileSync(file, JSON.stringify({ rule_files: [RULES], evaluation_interval: "1m", tests: FAULTS.map(scenario) }));
  expect(promtool(["test", "rules", file])).toEqual({ status: 0, output: expect.stringContaining("SUCCESS") });
});

test("Postern's own metrics follow Prometheus's conventions", async () => {
  const lines = (await (await fetch(`${postern.url}/metrics`)).text()).split("\n");
  // prom-client calls three of Node's gauges "_total", and released names stay.
  const own = lines.filter((line) => !/^(# \w+ )?nodejs_active_\w+_total /.test(line));
  expect(own.join("\n")).toContain("postern_disk_free_bytes");
  expect(promtool(["check", "metrics"], own.join("\n"))).toEqual({ status: 0, output: "" });
});
