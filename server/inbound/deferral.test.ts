import { expect, test } from "vitest";
import { useIncoming } from "./test-support/fixture.ts";

const { world, node, totals } = await useIncoming();

/** Sets up an alias of Pat and Kim. Kim's account is full, so her copy waits in the queue. */
async function withWaitingCopy(options) {
  const { send } = node({ idle: false });
  const team = world.pat.address.replace("pat", "team");
  await world.accounts.administration.aliases.create(team, [world.pat.address, world.kim.address]);
  await world.store.account(world.kim.id).setLimits({ storage: 10, messages: null });
  await send(team, options);
  await expect.poll(() => world.count("outbound_deliveries WHERE attempts = 1")).toBe(1);
  return { send, team };
}

test("a waiting copy is given up after 30 days, and the sender's notice does not name the member", async () => {
  const { team } = await withWaitingCopy();
  await world.pass("29 days");
  await expect.poll(() => world.count("outbound_deliveries WHERE attempts = 2")).toBe(1);
  expect(world.remote.received).toEqual([]);
  await world.pass("1 day");
  await world.drained();
  expect(world.remote.received).toMatchObject([{ from: "", to: ["ada@example.net"] }]);
  const [{ text }] = world.remote.received;
  expect(text).toContain(`Final-Recipient: rfc822; ${team}\r\nAction: failed\r\nStatus: 5.2.2`);
  expect(text).not.toContain(world.kim.address);
  expect(await world.count("outbound_chunks")).toBe(0);
});

test("a sender who looks forged hears nothing of it", async () => {
  await withWaitingCopy({ client: "127.0.0.2" });
  await world.pass("30 days");
  await world.drained();
  expect(world.remote.received).toEqual([]);
});

test("a copy that finds a gibibyte waiting is given up at once, and the earlier ones stay", async () => {
  const { send, team } = await withWaitingCopy();
  await world.database.query("UPDATE outbound_messages SET size = 1 << 30 WHERE account_id = $1", [world.kim.id]);
  expect(await send(team)).toEqual(["250"]);
  await expect.poll(() => world.remote.received).toMatchObject([{ from: "", to: ["ada@example.net"] }]);
  await expect.poll(() => world.count("outbound_deliveries")).toBe(1);
  expect(await totals(world.pat)).toEqual({ INBOX: 2 });
});
