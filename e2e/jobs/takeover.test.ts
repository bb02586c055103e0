import { describe, expect, onTestFinished, test } from "vitest";
import { createDeliverer } from "../../server/inbound/deliver.ts";
import { Trainer } from "../../server/inbound/junk/trainer.ts";
import { samples } from "../../server/inbound/test-support/samples.ts";
import { prune } from "../../server/mail/prune.ts";
import { useSending } from "../../server/outbound/test-support/fixture.ts";
import { deliver, mail } from "../../server/store/test-support/mail.ts";
import { mboxOf, note } from "../../server/transfer/test-support/fixture.ts";
import { createTransfer } from "../../server/transfer/transfer.ts";
import { createWebmail } from "../../server/webmail/webmail.ts";
import { gateOn, startNode } from "./test-support/nodes.ts";

const world = await useSending();
const { database, accounts } = world;
const DAY = 86_400_000;
const pat = () => world.store.account(world.pat.id);
const threeMessages = () => deliver(pat(), ...["a", "b", "c"].map((Subject) => mail({ Subject })));
const tidy = ({ store }) => store.tidy();
const twoNodes = () => Promise.all([startNode(database), startNode(database)]);

async function snoozeThree() {
  const emailIds = (await threeMessages()).map(({ emailId }) => emailId);
  const web = createWebmail(world).account(world.pat.id);
  await web.act({ kind: "messages", emailIds }, { kind: "snooze", until: Date.now() + DAY });
}

/**
 * The background jobs under test. `prepare` creates work for a job, and returns how many rows of `table` the job must
 * then `change`. `run` makes one node poll for that work once.
 */
const JOBS = {
  "waking snoozed mail": {
    change: "UPDATE",
    table: "snoozes",
    prepare: () => snoozeThree().then(() => 3),
    run: (node) => createWebmail({ ...node, accounts, now: () => Date.now() + 2 * DAY }).wakeSnoozed(),
    check: async () => expect(await world.mailbox(world.pat)).toHaveLength(3),
  },
  "collecting expunged mail": {
    change: "DELETE",
    table: "emails",
    async prepare() {
      const [{ mailboxId }] = await threeMessages();
      await pat().expunge(mailboxId, [1, 2]);
      await database.query("UPDATE expunged_entries SET at = at - interval '15 days'");
      return 2;
    },
    run: tidy,
  },
  "parsing again": {
    change: "UPDATE OF parser_version",
    table: "emails",
    async prepare() {
      await threeMessages();
      for (const table of ["emails", "mail_accounts"]) {
        await database.query(`UPDATE ${table} SET parser_version = 0 WHERE account_id = $1`, [world.pat.id]);
      }
      return 3;
    },
    run: tidy,
  },
  "indexing text": {
    change: "UPDATE OF indexed",
    table: "email_texts",
    async prepare() {
      await threeMessages();
      return world.count("email_texts WHERE NOT indexed");
    },
    run: tidy,
  },
  "junk learning": {
    change: "INSERT OR UPDATE",
    table: "junk_lessons",
    async prepare() {
      const messages = samples("junk", 3).map((content) => ({ content }));
      return (await pat().append("junk", messages)).entries.length;
    },
    run: (node) => new Trainer({ ...node, database: node.connection }).learn(),
  },
  pruning: {
    change: "DELETE",
    table: "undos",
    prepare: () => snoozeThree().then(() => world.count("undos")),
    run: (node) => prune(node.database, Date.now() + 2 * DAY),
  },
};

describe.each(Object.entries(JOBS))("%s", (_, { change, table, prepare, run, check }) => {
  test.each(["finishes", "dies"])("takes effect once when a second node joins in, and the first %s", async (end) => {
    const expected = await prepare();
    const [first, second] = await twoNodes();
    const gate = await gateOn(database, change, table);
    const begun = Promise.allSettled([run(first)]);
    const pid = await gate.reached();
    let foundNothing = false;
    const joined = run(second).then(() => {
      foundNothing = true;
    });
    await expect.poll(async () => foundNothing || (await gate.waiting()).length > 1).toBe(true);
    if (end === "dies") await gate.kill(first, pid);
    expect(await gate.passed()).toBe(0);
    await gate.open();
    const [[outcome]] = await Promise.all([begun, joined]);
    if (end === "finishes") expect(outcome).toEqual({ status: "fulfilled" });
    await run(second);
    expect([await gate.passed(), expected > 0]).toEqual([expected, true]);
    await check?.();
  });
});

test("a scheduled message is taken over from a node that dies while it files it", async () => {
  const [first, second] = await twoNodes();
  const outboundOf = (node) => world.node({ ...node, inbound: createDeliverer(node), idle: true });
  const [dying, heir] = [outboundOf(first), outboundOf(second)];
  const sent = await dying.send(world.letter(world.kim.address, { sendAt: Date.now() + DAY }));
  const gate = await gateOn(database, "INSERT", "entries");
  await world.pass("1 day");
  dying.start();
  const pid = await gate.reached();
  heir.start();
  await gate.kill(first, pid);
  await dying.close();
  await gate.open();
  await world.pass("1 minute");
  await world.reaches(heir, sent, "delivered");
  expect([await gate.passed(), (await world.mailbox(world.kim)).length]).toEqual([1, 1]);
});

describe("an import", () => {
  const SUBJECTS = ["a", "twin", "twin"];
  const upload = (body = [Buffer.from(mboxOf(...SUBJECTS.map((subject) => note(subject))))]) => ({
    name: "Inbox.mbox",
    body,
  });
  const states = async (transfer) => (await transfer.imports(world.pat.id)).map(({ state }) => state);

  function transferOf(node) {
    const transfer = createTransfer({ ...node, settings: { maxMessageSize: 2 ** 20 } });
    onTestFinished(transfer.close);
    return transfer;
  }

  test("is begun by only one of two nodes that get an account's uploads together", async () => {
    const [first, second] = (await twoNodes()).map(transferOf);
    const gate = await gateOn(database, "INSERT", "imports");
    const begun = first.importUpload(world.pat.id, upload());
    await gate.reached();
    const rival = second.importUpload(world.pat.id, upload()).catch(({ code }) => code);
    await expect.poll(gate.waiting).toHaveLength(2);
    await gate.open();
    expect([await begun, await rival]).toEqual([undefined, "already-exists"]);
    await expect.poll(() => states(second)).toEqual(["done"]);
  });

  test("whose node dies shows as interrupted, and can be made again on another", async () => {
    const nodes = await twoNodes();
    const [dying, heir] = nodes.map(transferOf);
    const gate = await gateOn(database, "INSERT", "entries");
    await dying.importUpload(world.pat.id, upload());
    await gate.kill(nodes[0], await gate.reached());
    await gate.open();
    await expect(heir.importUpload(world.pat.id, upload())).rejects.toMatchObject({ code: "already-exists" });
    await database.query("UPDATE imports SET alive_at = alive_at - interval '1 minute'");
    await heir.importUpload(world.pat.id, upload());
    await expect.poll(() => states(heir)).toEqual(["done", "interrupted"]);
    expect(await gate.passed()).toBe(SUBJECTS.length);
  });
});
