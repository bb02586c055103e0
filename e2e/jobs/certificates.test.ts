import { once } from "node:events";
import { createServer } from "node:http";
import { afterAll, expect, onTestFinished, test } from "vitest";
import { createTestDatabase } from "../../db/test-support/database.ts";
import { Renewal } from "../../server/net/tls/acme/renewal.ts";
import { AcmeState, challengeAnswer } from "../../server/net/tls/acme/state.ts";
import { startNode } from "./test-support/nodes.ts";

const { database, drop } = await createTestDatabase();
afterAll(drop);
const hostname = "mail.example.org";
const twoMinutesPass = () =>
  database.query("UPDATE acme_certificates SET leased_until = leased_until - interval '2 minutes'");

/** Starts a fake ACME authority, which leaves each order's first request pending until the test refuses it. */
async function startAuthority() {
  const asked = [];
  const server = createServer((_, response) => asked.push(() => response.writeHead(500).end()));
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => server.close().closeAllConnections());
  const directory = `http://127.0.0.1:${server.address().port}/directory`;
  async function addNode() {
    const node = await startNode(database);
    const state = new AcmeState(node.database, directory, hostname);
    const dns = { published: async () => ["127.0.0.1"] };
    const renewal = new Renewal({ ...node, state, directory, hostname, dns, otherNames: async () => [] });
    return { ...node, run: () => renewal.run() };
  }
  return { asked, addNode, state: new AcmeState(database, directory, hostname) };
}

test.each(["died", "was only slow"])(
  "one node orders, and another once the lease of one that %s ends",
  async (fate) => {
    const { asked, addNode, state } = await startAuthority();
    const [first, second, third] = [await addNode(), await addNode(), await addNode()];
    const begun = Promise.allSettled([first.run()]);
    await expect.poll(() => asked.length).toBe(1);
    if (fate === "died") first.cut();
    await second.run();
    expect(asked).toHaveLength(1);

    await twoMinutesPass();
    const takenOver = second.run();
    await expect.poll(() => asked.length).toBe(2);
    const theirs = await state.read();
    asked[0]();
    await begun;
    expect(await state.read()).toEqual(theirs);
    await third.run();
    expect(asked).toHaveLength(2);
    asked[1]();
    await takenOver;
    expect(await state.read()).toMatchObject({ failures: 1, problem: expect.stringContaining("Ordering failed") });
  },
);

test("a lease lasts as long as it is extended, and one that was lost cannot touch its heir's challenges", async () => {
  const state = new AcmeState(database, "https://authority.example", hostname);
  await state.open();
  const { lease: lost } = await state.claim([hostname], null);
  await twoMinutesPass();
  const { lease } = await state.claim([hostname], null);
  await Promise.all([lease.extend(), lease.update({ challenges: { token: "answer" } }), lease.extend()]);
  await expect(lost.update({ challenges: {} })).rejects.toThrow("taken over");
  await lost.release();
  expect([await challengeAnswer(database, "token"), await state.claim([hostname], null)]).toEqual([
    "answer",
    undefined,
  ]);
  await lease.release();
  expect(await state.claim([hostname], null)).toBeDefined();
});
