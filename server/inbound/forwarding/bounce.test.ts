import { beforeEach, describe, expect, test } from "vitest";
import { prune } from "../../outbound/queue/prune.ts";
import { useIncoming } from "../test-support/fixture.ts";
import { Srs } from "./srs.ts";

const { world, node, queued, totals } = await useIncoming();
const { aliases, domains } = world.accounts.administration;
const PRIVATE = "gone@example.net";
const REPORT = (action) =>
  "From: MAILER-DAEMON@example.net\r\nContent-Type: multipart/report; boundary=b\r\n\r\n--b\r\n" +
  `Content-Type: message/delivery-status\r\n\r\nFinal-Recipient: rfc822; ${PRIVATE}\r\nAction: ${action}\r\n--b--\r\n`;

/** Each message in the inbox as "original", or as the action that it reports for the private address. */
async function inbox(user) {
  const kindOf = ({ text }) =>
    text.includes("under the pot") ? "original" : (/gone@example\.net\r\nAction: (\w+)/.exec(text)?.[1] ?? "other");
  return (await world.mailbox(user)).map(kindOf).sort();
}
const forwardPat = (keepCopy) => world.accounts.setForwarding(world.pat, { targets: [PRIVATE], keepCopy });

describe("a forward that is refused", () => {
  beforeEach(() => {
    world.remote.refuse[PRIVATE] = "550 5.1.1 No such user";
  });

  test.each([
    ["forwarding with a copy", () => forwardPat(true)],
    ["forwarding without one", () => forwardPat(false)],
    ["redirect :copy", ({ script }) => script(world.pat, `redirect :copy "${PRIVATE}";`)],
    ["redirect to two dead ends", ({ script }) => script(world.pat, `redirect "${PRIVATE}"; redirect "a@no.example";`)],
  ])("tells the account, which has the message once, and not the sender: %s", async (kind, setUp) => {
    const here = node({ idle: false });
    await setUp(here);
    await here.send(world.pat);
    await world.drained();
    expect(await inbox(world.pat)).toEqual(["failed", "original", ...(kind.includes("two") ? ["other"] : [])]);
    expect([world.remote.connections, world.remote.received]).toEqual([1, []]);
  });

  test("does not tell a sender on this server either, and is not lost with the null sender", async () => {
    const { outbound, send } = node({ idle: false });
    await world.accounts.setForwarding(world.kim, { targets: [PRIVATE], keepCopy: false });
    await outbound.send(world.letter(world.kim.address));
    await send(world.kim, { from: "" });
    await world.drained();
    expect([await inbox(world.pat), await inbox(world.kim)]).toEqual([
      [],
      ["failed", "failed", "original", "original"],
    ]);
  });

  test("tells an alias's members here, or else the postmaster, who also gets the message", async () => {
    const { send } = node({ idle: false });
    await domains.add("club.example");
    await aliases.create("postmaster@club.example", [world.kim.address]);
    await aliases.create("out@club.example", [PRIVATE]);
    await aliases.create("team@club.example", [world.pat.address, "out@club.example"]);
    for (const to of ["team@club.example", "out@club.example"]) await send(to);
    await world.drained();
    for (const user of [world.pat, world.kim]) expect(await inbox(user)).toEqual(["failed", "original"]);
    expect(world.remote.received).toEqual([]);
  });
});

test("a delay and the end of five days are the account's news too", async () => {
  const { send } = node({ idle: false });
  world.remote.refuse[PRIVATE] = "452 4.2.2 Full";
  await forwardPat(false);
  await send(world.pat);
  await expect.poll(() => world.count("outbound_deliveries WHERE attempts = 1")).toBe(1);
  await world.pass("5 hours");
  await expect.poll(() => inbox(world.pat)).toEqual(["delayed"]);
  await world.pass("5 days");
  await world.drained();
  expect([await inbox(world.pat), world.remote.received]).toEqual([["delayed", "failed", "original"], []]);
});

test.each([
  [true, ["failed", "original"]],
  [false, []],
])("dropping a forward from the queue with bounce %s gives the account %j", async (bounce, expected) => {
  const { send, outbound } = node();
  await forwardPat(false);
  await send(world.pat);
  for await (const { id, recipients } of outbound.admin.list()) {
    if (recipients[0].address === PRIVATE) await outbound.admin.drop(id, { bounce });
  }
  node({ idle: false });
  await world.drained();
  expect([await inbox(world.pat), world.remote.received]).toEqual([expected, []]);
});

describe("what comes back later to the rewritten sender", () => {
  async function forwarded(keepCopy) {
    const { send } = node({ idle: false });
    await forwardPat(keepCopy);
    await send(world.pat);
    await world.drained();
    return (raw) => send(world.remote.received[0].from.toLowerCase(), { from: "", raw });
  }

  test.each([true, false])("goes to the account, and a failure brings the message back: keepCopy %s", async (keeps) => {
    const answer = await forwarded(keeps);
    await answer(REPORT("delayed"));
    await answer(`From: ${PRIVATE}\r\nAuto-Submitted: auto-replied\r\n\r\nAway.\r\n`);
    await world.drained();
    expect(await inbox(world.pat)).toEqual(["delayed", ...(keeps ? ["original"] : []), "other"]);
    for (const _ of [1, 2]) await answer(REPORT("failed"));
    await world.drained();
    expect(await inbox(world.pat)).toEqual(["delayed", "failed", "failed", "original", "other"]);
    expect(world.remote.received).toHaveLength(1);
  });

  test("finds the content for a week, and the account for three", async () => {
    const answer = await forwarded(false);
    const age = async (days) => {
      await world.database.query("UPDATE outbound_messages SET finished_at = now() - make_interval(days => $1)", [
        days,
      ]);
      await prune({ database: world.database, jobs: { removeDead: async () => {} } });
    };
    await age(6);
    expect(await queued()).toHaveLength(1);
    await age(8);
    expect([await queued(), await answer(REPORT("failed"))]).toEqual([[], ["250"]]);
    await age(22);
    expect(await answer(REPORT("failed"))).toEqual([expect.stringMatching(/^550 5\.1\.1/)]);
    expect(await inbox(world.pat)).toEqual(["failed"]);
  });
});

test("a forward that was queued without owners is still bounced to the first sender", async () => {
  const { outbound, send } = node({ idle: false });
  world.remote.refuse[PRIVATE] = "550 No";
  const sender = await new Srs(world.database).rewrite("ada@example.net", "example.org");
  const { content } = world.letter([]);
  await outbound.queue({ kind: "forward", account: world.pat, sender, recipients: [PRIVATE], content });
  await send(sender, { from: "", raw: REPORT("failed") });
  await world.drained();
  expect(world.remote.received).toMatchObject(Array(2).fill({ from: "", to: ["ada@example.net"] }));
  expect(await totals(world.pat)).toEqual({});
});
