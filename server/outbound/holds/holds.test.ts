import { describe, expect, test } from "vitest";
import { createDeliverer } from "../../inbound/deliver.ts";
import { mail } from "../../store/test-support/mail.ts";
import { useSending } from "../test-support/fixture.ts";

const world = await useSending();
const { letter, mailbox } = world;
const people = (count, prefix = "to") => Array.from({ length: count }, (_, at) => `${prefix}${at}@example.net`);
const reached = () => world.remote.received.flatMap(({ to }) => to);
const setDisabled = (disabled) => world.accounts.administration.users.update(world.pat.address, { disabled });
const unclaimed = () => expect.poll(() => world.count("outbound_deliveries WHERE claim IS NOT NULL")).toBe(0);
const holdOf = async ({ admin }) => (await admin.accountsOnHold()).find(({ account }) => account === world.pat.id);
const subjects = async (user) => (await mailbox(user)).map(({ text }) => /^Subject: (.*)/m.exec(text)[1]);
async function listed({ admin }, selection) {
  const messages = [];
  for await (const message of admin.list(selection)) messages.push(message);
  return messages;
}

describe("a disabled account", () => {
  test("stops within a batch of 500 recipients, and a release sends the rest once", async () => {
    const outbound = world.node({ env: { POSTERN_SPAM_HOLD: "off" } });
    world.remote.onData = () => setDisabled(true);
    await outbound.send(letter(people(500)));
    await expect.poll(() => world.count("outbound_deliveries WHERE attempts = 1")).toBe(1);
    expect(reached()).toHaveLength(100);
    expect(await holdOf(outbound)).toMatchObject({ reason: null, messages: 1 });

    expect(await outbound.admin.release({ account: world.pat.address })).toBe(1);
    await world.drained();
    expect(reached().toSorted()).toEqual(people(500).toSorted());
  });

  test("stops between local recipients", async () => {
    const third = await world.addUser("third@example.org");
    const { id } = await world
      .node({ idle: true })
      .send(letter([world.kim.address, third.address], { sendAt: Date.now() + 9000 }));
    const real = createDeliverer({ store: world.store });
    const outbound = world.node({
      inbound: { deliver: (delivery) => setDisabled(true).then(() => real.deliver(delivery)) },
    });
    await outbound.sendNow(world.pat.id, id);
    await expect.poll(() => world.count("outbound_deliveries WHERE attempts = 1")).toBe(1);
    expect([await mailbox(world.kim), await mailbox(third)]).toEqual([[], []]);
    await outbound.admin.release({ ids: [id] });
    await world.drained();
    expect([(await mailbox(world.kim)).length, (await mailbox(third)).length]).toEqual([1, 1]);
  });

  test("keeps its mail on hold after it is enabled, and the days on hold do not count towards giving up", async () => {
    const sent = await world.node({ idle: true }).send(letter("ada@example.net"));
    await setDisabled(true);
    await setDisabled(false);
    await world.pass("9 days");
    const outbound = world.node();
    expect(await outbound.admin.retry("all")).toBe(0);
    await world.reaches(outbound, sent, "on-hold");
    world.remote.refuse.mail = "451 Later";
    await outbound.admin.release({ onHold: true });
    await world.reaches(outbound, sent, "deferred");
    expect(await mailbox(world.pat)).toEqual([]);
  });

  test("is caught at the attempt if its mail was not marked, and takes nothing from a login that lingers", async () => {
    const idle = world.node({ idle: true });
    const sent = await idle.send(letter("ada@example.net"));
    await expect(idle.send({ ...letter("ada@example.net"), account: { ...world.pat, epoch: -1 } })).rejects.toThrow(
      "login has ended",
    );
    await world.database.query("UPDATE accounts SET disabled = true WHERE id = $1", [world.pat.id]);
    await expect(idle.send(letter("ada@example.net"))).rejects.toThrow("disabled");
    await world.reaches(world.node(), sent, "on-hold");
    expect(world.remote.connections).toBe(0);
  });
});

describe("the queue", () => {
  test("is chosen by account, sender, domain and numbers", async () => {
    const outbound = world.node({ idle: true });
    const both = await outbound.send(letter(["ada@example.net", "bo@bücher.example"]));
    const silent = await outbound.send(letter("ada@example.net", { sender: "" }));
    const content = mail({ From: world.kim.address });
    const reply = await outbound.queue({
      kind: "reply",
      account: world.kim,
      sender: "",
      recipients: ["ada@example.net"],
      content,
    });
    const ids = async (selection) => (await listed(outbound, selection)).map(({ id }) => id);
    expect(await listed(outbound, { sender: "<>" })).toMatchObject([
      { id: silent.id, accountAddress: world.pat.address, kind: "submitted" },
      { id: reply, accountAddress: world.kim.address, kind: "automatic" },
    ]);
    expect(await ids({ account: world.pat.address.toUpperCase() })).toEqual([both.id, silent.id]);
    for (const selection of [{ sender: "Example.org" }, { sender: world.pat.address }, { domain: "BÜCHER.example" }]) {
      expect(await ids(selection)).toEqual([both.id]);
    }
    await expect(outbound.admin.hold({ ids: [both.id, 999_999] })).rejects.toThrow("no message 999999");
    await expect(outbound.admin.dropAll({}, { tell: false })).rejects.toThrow("Say which");
    await expect(ids({ domain: "a\0b" })).rejects.toThrow("not a domain");

    expect(await outbound.admin.hold({ ids: [silent.id, reply] })).toBe(2);
    expect(await outbound.admin.dropAll({ domain: "bücher.example" }, { tell: false })).toBe(1);
    await world.reaches(world.node(), both, "delivered", "failed");
    expect(await ids({ onHold: true })).toEqual([silent.id, reply]);
    expect(await outbound.admin.depth()).toMatchObject({ "on-hold": 2, queued: 0 });
  });

  test("drops an account's spam with one notice, gives back what it forwarded, and spares mail for it", async () => {
    const outbound = world.node({ idle: true });
    for (const address of people(5)) await outbound.send(letter(address));
    const { address: via } = world.pat;
    const common = { account: world.pat, sender: "ada@example.net", recipients: ["thief@example.net"] };
    const targets = [{ address: "thief@example.net", via, recipient: via, hasCopy: false }];
    const handling = { kind: "forward", sender: common.sender, trail: "t", targets };
    await outbound.queue({ ...common, kind: "forward", content: mail({ Subject: "Stolen" }), handling });
    const waiting = { kind: "copy", recipient: via };
    await outbound.queue({ ...common, kind: "copy", content: mail({ Subject: "Waiting" }), handling: waiting });
    await setDisabled(true);

    expect(await outbound.admin.dropAll({ account: via }, { tell: true })).toBe(6);
    world.node();
    await world.drained();
    expect((await subjects(world.pat)).toSorted()).toEqual([
      "6 messages from your account were not sent",
      "Stolen",
      "Waiting",
    ]);
    expect(reached()).toEqual([]);
  });
});

describe("sending that looks like spam", () => {
  const env = { POSTERN_SPAM_HOLD: "12" };

  test("is held across nodes, both sides are told once, and a release raises the baseline", async () => {
    await world.accounts.administration.users.update(world.kim.address, { administrator: true });
    const [one, two] = [world.node({ env }), world.node({ env })];
    await one.send(letter(people(12)));
    await world.drained();
    const held = [
      await two.send(letter("more@example.net")),
      await one.send(letter(["yet@example.net", world.kim.address])),
    ];
    await world.reaches(one, held[0], "on-hold");
    await world.reaches(one, held[1], "on-hold", "delivered");
    expect(await holdOf(one)).toMatchObject({
      messages: 2,
      reason: "It wrote to 13 new outside addresses within a day.",
    });
    await expect.poll(() => subjects(world.pat)).toEqual(["Your outgoing mail is on hold"]);
    await expect.poll(() => subjects(world.kim)).toContain(`Outgoing mail of ${world.pat.address} is on hold`);
    expect(reached()).toHaveLength(12);

    expect(await two.admin.release({ account: world.pat.address })).toBe(2);
    await one.send(letter(people(28, "next")));
    await world.drained();
    expect([reached().length, await holdOf(one)]).toEqual([42, undefined]);
  });

  test("is not a newsletter to known readers, with some stale addresses, but is a sudden new list", async () => {
    for (const address of people(4)) world.remote.refuse[address] = "550 5.1.1 Gone";
    await world.node({ env: { POSTERN_SPAM_HOLD: "off" } }).send(letter(people(40)));
    await world.drained();
    await world.pass("30 days");
    const outbound = world.node({ env: { POSTERN_SPAM_HOLD: "25" } });
    await outbound.send(letter([...people(40), ...people(20, "new")]));
    await world.drained();
    expect(await holdOf(outbound)).toBeUndefined();
    await outbound.send(letter(people(60, "victim")));
    expect((await holdOf(outbound)).reason).toBe(
      "It wrote to 84 new outside addresses within a day. Its busiest usual day had 36.",
    );
  });

  test("includes many refusals", async () => {
    for (const address of people(3)) world.remote.refuse[address] = "550 5.1.1 Gone";
    const outbound = world.node({ env });
    await outbound.send(letter(people(6)));
    await expect.poll(async () => (await holdOf(outbound))?.reason).toContain("3 of the 6");
    await unclaimed();
  });

  test("includes the same few people again and again, and mail that is scheduled", async () => {
    const outbound = world.node({ env, idle: true });
    for (let round = 0; round < 7; round++) await outbound.send(letter(people(10), { sendAt: Date.now() + 9e9 }));
    expect(await holdOf(outbound)).toMatchObject({
      messages: 7,
      reason: "It wrote to 70 outside recipients within a day.",
    });
  });

  test("includes forwards to many addresses, and not many forwards to one", async () => {
    const outbound = world.node({ env: { POSTERN_SPAM_HOLD: "2" }, idle: true });
    const forward = (to) =>
      outbound.queue({ kind: "forward", account: world.pat, sender: "", recipients: [to], content: mail() });
    for (let round = 0; round < 12; round++) await forward("home@example.net");
    expect(await holdOf(outbound)).toBeUndefined();
    for (const address of people(2)) await forward(address);
    expect(await holdOf(outbound)).toMatchObject({ messages: 14 });
  });
});
