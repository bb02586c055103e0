import assert from "node:assert/strict";
import { type Bench, newUser } from "../bench.ts";
import { Imap, type Server } from "../clients/imap.ts";
import { octetsOf } from "../mail/mail.ts";
import { judged, progress, type Row, written } from "../report.ts";
import { type Cpu, Site } from "../site/site.ts";
import { geometricMean, median, timed } from "../timing.ts";
import { arriving, pushing } from "./arriving.ts";
import { diskUse } from "./disk.ts";
import { changing, reading } from "./reading.ts";
import { type Material, prepareMaterial, type Workload } from "./workload.ts";

/** The fraction by which the servers' results may differ, since they may parse malformed mail differently. */
const TOLERANCE = 0.02;

interface Contender {
  server: Server;
  owner: Imap;
  arriving: Workload[];
  using: Workload[];
}

interface Result {
  workload: Workload;
  ours: number;
  theirs: number | null;
  cpu: Row;
}

export async function protocols({ mail, messages, peer, report }: Bench): Promise<void> {
  const material = prepareMaterial(mail, messages);
  const stored = [...material.mailbox, ...material.delivered, ...material.appended];
  const site = await Site.start();
  const contenders = await Promise.all([site, ...(peer ? [peer] : [])].map((server) => enter(server, material)));

  const results = await compete(site, contenders, "arriving");
  progress("Waiting for the text index");
  const before = site.cpu();
  await site.settle();
  const indexing = cpuRow("Index the text, in the background", [stored.length, "message"], spent(before, site.cpu()));
  const disk = await diskUse(site, octetsOf(stored));
  results.push(...(await compete(site, contenders, "using")));
  for (const { owner } of contenders) owner.close();
  await site.audit();
  await site.close();

  const size = `${written(messages)} messages, ${written(octetsOf(material.mailbox) / 1e6)} MB`;
  report.table(`Protocols: ${size}`, [...results.map((result) => timeRow(result, peer)), ...summary(results)]);
  if (before) report.table("CPU time", [...results.map(({ cpu }) => cpu), indexing]);
  report.table(`Disk: ${written(stored.length)} messages`, disk);
}

async function enter(server: Server, material: Material): Promise<Contender> {
  const user = newUser("owner");
  const owner = await Imap.logIn(server, user);
  const using = [...reading(server, user, owner, material), ...changing(owner, material.mailbox.length)];
  return {
    server,
    owner,
    arriving: await arriving(server, owner, material),
    using: [...using, pushing(server, material)],
  };
}

/**
 * Runs one phase's workloads on every server. The servers alternate in each round, so that a change in the machine's
 * load affects both.
 */
async function compete(site: Site, contenders: Contender[], phase: "arriving" | "using"): Promise<Result[]> {
  const results: Result[] = [];
  for (const [index, workload] of (contenders[0]?.[phase] ?? []).entries()) {
    progress(workload.name);
    const entries = contenders.map(({ server, [phase]: all }) => ({
      server,
      own: all[index] as Workload,
      times: [] as number[],
    }));
    const cpu = { node: 0, postgres: 0 };
    for (const { own } of entries) await own.prepare?.();
    for (let round = 0; round < workload.rounds; round += 1) {
      const answers: unknown[] = [];
      for (const { server, own, times } of entries) {
        const before = server === site ? site.cpu() : null;
        const { milliseconds, check } = await timed(() => own.run(round));
        const used = spent(before, before && site.cpu());
        cpu.node += used.node / workload.rounds;
        cpu.postgres += used.postgres / workload.rounds;
        times.push(milliseconds);
        try {
          answers.push(await check());
        } catch (cause) {
          throw new Error(`${server.name} answered "${workload.name}" wrongly`, { cause });
        }
      }
      checkAgreement(workload, answers);
    }
    const [ours = 0, theirs = null] = entries.map(({ times }) => median(times));
    results.push({ workload, ours, theirs, cpu: cpuRow(workload.name, workload.does, cpu) });
  }
  return results;
}

function checkAgreement({ name }: Workload, [ours, theirs]: unknown[]): void {
  if (typeof ours !== "number" || typeof theirs !== "number") return;
  assert(Math.abs(ours - theirs) <= 1 + theirs * TOLERANCE, `The servers differ on "${name}": ${ours} and ${theirs}`);
}

function spent(before: Cpu | null, after: Cpu | null): Cpu {
  if (!before || !after) return { node: 0, postgres: 0 };
  return { node: after.node - before.node, postgres: after.postgres - before.postgres };
}

function cpuRow(name: string, [count, unit]: Workload["does"], { node, postgres }: Cpu): Row {
  return { Work: name, "For each": unit, "Node, µs": (node / count) * 1000, "Postgres, µs": (postgres / count) * 1000 };
}

function timeRow({ workload, ours, theirs }: Result, peer: Server | null): Row {
  const ratio = theirs && theirs / ours;
  const times = { [`${peer?.name ?? "Peer"}, ms`]: theirs, "Postern, ms": ours };
  return { Work: workload.name, ...times, Ratio: ratio, ...judged(ratio, workload.target) };
}

/**
 * Returns the rows for the mean and the worst ratio. The last workload, IDLE, is left out, because Dovecot delays IDLE
 * notifications by half a second by design.
 */
function summary(results: readonly Result[]): Row[] {
  const ratios = results.slice(0, -1).flatMap(({ ours, theirs }) => (theirs ? [theirs / ours] : []));
  if (ratios.length === 0) return [];
  const [mean, worst] = [geometricMean(ratios), Math.min(...ratios)];
  return [
    { Work: "**Geometric mean**, without IDLE", Ratio: mean, ...judged(mean, { atLeast: 1.5 }) },
    { Work: "**The worst row**", Ratio: worst, ...judged(worst, { atLeast: 0.15 }) },
  ];
}
