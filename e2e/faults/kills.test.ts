import { setTimeout as sleep } from "node:timers/promises";
import { afterAll, expect, test } from "vitest";
import { Flag } from "../../server/store/types.ts";
import { startPostern } from "../test-support/postern.ts";
import { freeze, signal } from "../test-support/postgres-processes.ts";
import { clusterOf, HURRY_QUEUE, queryEmbedded } from "./test-support/embedded.ts";
import { createWorkload } from "./test-support/workload.ts";

const workload = await createWorkload();
const postern = await startPostern({ env: { ...workload.env, POSTERN_WEBMAIL: "off" } });
afterAll(async () => {
  await workload.close();
  await postern.stop().finally(() => postern.folder.remove());
});

const killNode = () => postern.server.stop("SIGKILL");

/** Kills the Postgres processes that `choose` picks from a list with the postmaster first. The others carry on. */
function killPostgres(choose = (pids) => pids) {
  const pids = freeze(clusterOf(postern));
  expect(pids).not.toEqual([]);
  const doomed = choose(pids);
  for (const pid of pids.toReversed()) signal(pid, doomed.includes(pid) ? "SIGKILL" : "SIGCONT");
}

const FAULTS = {
  Node: () => killNode().then(() => postern.start()),
  Postgres: () => killPostgres(),
  async "Node and the postmaster, whose children live on"() {
    killPostgres(([postmaster]) => [postmaster]);
    await killNode();
    await postern.start();
  },
  // Postgres then ends the others, and recovers under the same postmaster.
  "one of the postmaster's children": () => killPostgres((pids) => [workload.random.pick(pids.slice(1))]),
  async "both, and both again as they start"() {
    killPostgres();
    await killNode();
    const starting = postern.start().catch(() => {});
    await expect.poll(() => freeze(clusterOf(postern)), { interval: 40 }).not.toEqual([]);
    killPostgres();
    await Promise.all([killNode(), starting]);
    await postern.start();
  },
};

const faults = Object.values(FAULTS);
const kills = Number(process.env.TEST_KILLS ?? faults.length);

test.runIf(process.platform === "linux")(
  `through ${kills} kills nothing acknowledged is lost, nothing is half done, and every start needs no help`,
  { timeout: 120_000 + kills * 30_000 },
  async () => {
    await workload.start(postern);
    for (let kill = 0; kill < kills; kill++) {
      await workload.progress(1);
      await sleep(workload.random.below(300));
      await faults[kill % faults.length]();
    }
    await workload.progress();
    await workload.stop();
    if (kills < 100) await queryEmbedded(postern, HURRY_QUEUE);
    await workload.check(postern);
    if (process.env.TEST_KILLS) console.log(workload.summary);
    expect(workload.summary.unanswered).toBeGreaterThan(0);
    expect(postern.server.stderr).not.toContain('"fatal"');
  },
);

test("the comparison finds each kind of damage", async () => {
  await workload.start(postern);
  await workload.progress(1);
  await workload.stop();
  const { ledger, users } = workload;
  const sent = new Set(ledger.sendings.map(({ letter }) => letter.id));
  const settled = [...ledger.copies.values()].filter(
    ({ account, place, request, letter }) =>
      account === users[0].address && place?.uid && !request && !sent.has(letter.id),
  );
  const [altered, flagged, lost, renumbered, moved, unmoved] = settled;
  const entry = ({ account, place }) => `(account_id, mailbox_id, uid) = (
    SELECT account_id, mailboxes.id, ${place.uid} FROM mailboxes JOIN accounts ON accounts.id = account_id
    WHERE address = '${account}' AND mailboxes.name = '${place.mailbox}')`;
  await queryEmbedded(
    postern,
    `UPDATE email_chunks SET data = overlay(data PLACING '?' FROM length(data) - 2)
       WHERE (account_id, email_id) = (SELECT account_id, email_id FROM entries WHERE ${entry(altered)});
     UPDATE entries SET flags = ${Flag.draft}, modseq = (SELECT max(modseq) + 1 FROM mail_accounts)
       WHERE ${entry(flagged)};
     DELETE FROM entries WHERE ${entry(lost)};
     UPDATE mailboxes SET uid_validity = uid_validity + 1 WHERE name = 'Kept'`,
  );
  // The remaining faults are simulated by falsifying the ledger.
  ledger.sawUid(renumbered, moved.place.mailbox, moved.place.uid);
  ledger.problems.length = 0;
  const moving = [
    [moved, moved.place],
    [unmoved, { ...unmoved.place, mailbox: "Elsewhere" }],
  ];
  moved.place = null;
  ledger.begin("MOVE", moving);
  ledger.sendings.push({ letter: altered.letter, copy: altered, acknowledged: true });
  await postern.restart();

  const found = (await workload.differences(postern)).join("\n");
  expect(found).toContain(`Altered: ${altered.letter.id},`);
  expect(found).toContain(`Acknowledged, but ${flagged.letter.id} of`);
  expect(found).toMatch(new RegExp(`Acknowledged, but ${lost.letter.id} of .* is at \\[\\]`));
  expect(found).toMatch(/UIDVALIDITY of \S+ Kept was/);
  expect(found).toContain(`was ${renumbered.letter.id} and is ${moved.letter.id}`);
  expect(found).toContain(`Half done: MOVE: ${moved.letter.id} of`);
  expect(found).toContain(`Never sent: ${altered.letter.id}`);
});
