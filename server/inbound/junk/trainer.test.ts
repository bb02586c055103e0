import { mkdir, mkdtemp, rm, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import fc from "fast-check";
import { expect, onTestFinished, test } from "vitest";
import { Flag } from "../../store/types.ts";
import { useIncoming } from "../test-support/fixture.ts";
import { sample, samples } from "../test-support/samples.ts";
import { measure } from "./measure.ts";
import { tokensOf } from "./tokens.ts";
import { countExamples } from "./training-set.ts";

const { world, node, queued, totals } = await useIncoming();
const learned = () => countExamples(world.database, world.pat.id);

async function start(options) {
  const started = node(options);
  const mail = world.store.account(world.pat.id);
  const ids = Object.fromEntries((await mail.mailboxes()).map(({ role, id }) => [role, id]));
  const add = async (kind, count, entry) =>
    (
      await mail.append(
        "inbox",
        samples(kind, count).map((content) => ({ content, ...entry })),
      )
    ).entries.map(({ uid }) => uid);
  async function train() {
    await add("good", 20, { keywords: ["$NotJunk"] });
    await mail.move(ids.inbox, await add("junk", 20), ids.junk);
    await started.learn();
  }
  return { ...started, mail, ids, add, train };
}

test("the filter files nothing until it has learned enough, for that account alone, and stops when that is taken back", async () => {
  const { send, learn, mail, ids, add } = await start();
  const spam = { raw: sample("junk", 31) };
  await add("good", 20, { keywords: ["$NotJunk"] });
  await add("junk", 19, { keywords: ["$Junk"] });
  await learn();
  await send(world.pat, spam);
  expect(await totals(world.pat)).toEqual({ INBOX: 40 });

  await mail.setFlags(ids.inbox, [40], { mode: "add", keywords: ["$junk"] });
  await learn();
  await send([world.pat, world.kim], spam);
  await send(world.pat, { raw: sample("good", 31) });
  await send(world.pat, { fields: { Subject: "Quelque chose", body: "Rien de tout cela\r\n" } });
  await learn();
  expect([await totals(world.pat), await totals(world.kim)]).toEqual([{ INBOX: 42, Junk: 1 }, { INBOX: 1 }]);
  expect(await learned()).toEqual({ junk: 20, good: 20 });

  await mail.setFlags(ids.inbox, [40], { mode: "remove", keywords: ["$Junk"] });
  await learn();
  await send(world.pat, spam);
  expect(await totals(world.pat)).toEqual({ INBOX: 43, Junk: 1 });
});

test("each way of judging a message trains the filter, and its reverse undoes the training", async () => {
  const { learn, mail, ids, add } = await start();
  let [box, [uid]] = ["inbox", await add("junk", 1)];
  const flag = (mode, keyword) => mail.setFlags(ids[box], [uid], { mode, keywords: [keyword] });
  const move = async (to) => {
    [box, [uid]] = [to, (await mail.move(ids[box], [uid], ids[to])).to];
  };
  const copyAndDelete = async (to) => {
    const copied = await mail.copy(ids[box], [uid], ids[to]);
    await learn();
    await mail.setFlags(ids[box], [uid], { mode: "add", flags: Flag.deleted });
    [box, [uid]] = [to, copied.to];
  };
  const steps = [
    [() => flag("add", "$NotJunk"), "good"],
    [() => flag("remove", "$NotJunk"), null],
    [() => flag("add", "$Junk"), "junk"],
    [() => move("junk"), "junk"],
    [() => move("archive"), "good"],
    [() => copyAndDelete("junk"), "junk"],
    [() => copyAndDelete("inbox"), "good"],
    [() => move("junk"), "junk"],
    [() => move("trash"), "junk"],
    [() => mail.expunge(ids.trash, "all"), "junk"],
  ];
  for (const [at, [step, kind]] of steps.entries()) {
    await step();
    await learn();
    expect([at, await learned()]).toEqual([at, { junk: Number(kind === "junk"), good: Number(kind === "good") }]);
  }
});

test.each([undefined, "Recovered"])(
  "junk that is emptied and brought back (into %s) teaches nothing new",
  async (into) => {
    const { send, learn, train, mail, ids } = await start();
    await train();
    await send(world.pat, { raw: sample("junk", 33) });
    await mail.expunge(ids.junk, "all");
    await learn();
    expect((await world.store.recovery(mail.id).recover({}, into)).total).toBe(21);
    await learn();
    expect(await learned()).toEqual({ junk: 20, good: 20 });
  },
);

test("junk is neither answered nor sent on, a rule overrules the filter, and a rescue trains the filter", async () => {
  const { send, script, learn, train, mail, ids } = await start();
  await train();
  await script(
    world.pat,
    'vacation "Away"; if exists "x-keep" { fileinto "Archive"; } else { redirect "jo@example.net"; }',
  );
  const To = `To: ${world.pat.address}\r\n`;
  for (const top of [To, `${To}X-Keep: 1\r\n`]) await send(world.pat, { raw: top + sample("junk", 33) });
  expect([await totals(world.pat), await queued()]).toEqual([{ INBOX: 20, Junk: 21, Archive: 1 }, []]);
  await mail.move(ids.junk, [21], ids.inbox);
  await learn();
  expect(await learned()).toEqual({ junk: 20, good: 21 });
});

test("mail that was read and kept stands in for good mail that nobody marks", async () => {
  const { send, learn, add } = await start();
  await add("good", 30, { flags: Flag.seen, receivedAt: Date.now() - 3 * 86_400_000 });
  await add("junk", 5, { flags: Flag.seen });
  await add("junk", 25, { keywords: ["$Junk"] });
  await learn();
  await send(world.pat, { raw: sample("junk", 31) });
  expect([await learned(), await totals(world.pat)]).toEqual([
    { junk: 25, good: 25 },
    { INBOX: 60, Junk: 1 },
  ]);
});

test("two nodes that learn in the background count each message once", async () => {
  const [{ add, start: begin, send }, other] = [await start(), node()];
  await add("good", 120, { keywords: ["$NotJunk"] });
  await add("junk", 120, { keywords: ["$Junk"] });
  begin();
  other.start();
  const fitted = "SELECT fitted IS NOT NULL AND NOT stale AS done FROM junk_filters WHERE account_id = $1";
  await expect.poll(() => world.database.query(fitted, [world.pat.id])).toEqual([{ done: true }]);
  await send(world.pat, { raw: sample("junk", 131) });
  expect([await learned(), await totals(world.pat)]).toEqual([
    { junk: 120, good: 120 },
    { INBOX: 240, Junk: 1 },
  ]);
});

test("the sandbox filters nothing", async () => {
  const { send, train } = await start({ sandbox: true });
  await train();
  await send(world.pat, { raw: sample("junk", 31) });
  expect(await totals(world.pat)).toEqual({ INBOX: 21, Junk: 20 });
});

test("this server's trace headers are not evidence, and any bytes have tokens", async () => {
  await node().send(world.pat, { raw: sample("good", 1) });
  expect(tokensOf(Buffer.from((await world.mailbox(world.pat))[0].text))).toEqual(tokensOf(sample("good", 1)));
  const hasTokens = (bytes) => tokensOf(Buffer.from(bytes)).length > 0;
  fc.assert(fc.property(fc.uint8Array({ size: "large" }), hasTokens), { seed: 6, numRuns: 100 });
});

test("measuring reads two folders, whatever their line ends, and skips what is not mail", async () => {
  const root = await mkdtemp(join(tmpdir(), "postern-measure-"));
  onTestFinished(() => rm(root, { recursive: true }));
  const folders = { junk: join(root, "junk"), good: join(root, "good") };
  for (const [kind, folder] of Object.entries(folders)) {
    await mkdir(join(folder, "cur"), { recursive: true });
    await writeFile(join(folder, "index.json"), "{}");
    for (const [at, message] of samples(kind, 41).entries()) {
      await writeFile(
        join(folder, "cur", String(at)),
        `From x  Mon Jan  1\n${message.toString().replaceAll("\r", "")}`,
      );
    }
  }
  const half = { trained: 21, tested: 20 };
  expect(await measure(folders)).toEqual({ junk: { ...half, junked: 20 }, good: { ...half, junked: 0 } });
  await expect(measure({ ...folders, good: join(root, "none") })).rejects.toThrow("cannot be read");
});
