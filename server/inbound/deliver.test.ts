import { describe, expect, test } from "vitest";
import { Flag } from "../store/types.ts";
import { useIncoming } from "./test-support/fixture.ts";

const { world, node, queued, totals } = await useIncoming();
const { aliases, domains } = world.accounts.administration;

/** The Delivered-To value of each message in the inbox, which must be right below Return-Path. */
async function recorded(user) {
  return (await world.mailbox(user)).map(({ text }) => /^Return-Path: .*\r\nDelivered-To: (.*)\r\n/.exec(text)?.[1]);
}

describe("each copy records the address that it came to", () => {
  test.each(["smtp", "lmtp", "local"])("and no other, by %s", async (protocol) => {
    const { send, outbound } = node();
    const [shop, kim] = [`Shop-${protocol}@example.org`, world.kim.address.replace("@", "+Bcc@")];
    await aliases.create(shop, [world.pat.address]);
    const fields = { To: "undisclosed-recipients:;" };
    for (const to of [[shop], [shop, kim]]) {
      await (protocol === "local" ? outbound.send(world.letter(to, { fields })) : send(to, { protocol, fields }));
    }
    expect([await recorded(world.pat), await recorded(world.kim)]).toEqual([[shop, shop], [kim]]);
    expect((await world.mailbox(world.pat))[1].text).not.toContain(kim);
    expect((await world.mailbox(world.kim))[0].text).not.toContain(shop);
  });

  test("with its domain, in ASCII", async () => {
    await domains.add("bücher.example");
    await aliases.create("@bücher.example", [world.pat.address]);
    await node().outbound.send(world.letter("Any@bücher.example"));
    await node().send(world.pat.address.replace(/@.*/, ""));
    expect(await recorded(world.pat)).toEqual(["Any@xn--bcher-kva.example", world.pat.address]);
  });

  test("but in the sandbox only if that is not the account's own", async () => {
    await aliases.create("desk@example.org", [world.pat.address]);
    for (const to of [world.pat, "desk@example.org"]) await node({ sandbox: true }).send(to);
    expect(await recorded(world.pat)).toEqual([undefined, "desk@example.org"]);
  });
});

test.each(['keep; fileinto "Archive";', 'fileinto :flags "\\\\Seen" "Archive"; keep;'])(
  "every copy in a muted thread arrives read: %s",
  async (source) => {
    const { send, script } = node();
    await script(world.pat, source);
    await send(world.pat, { fields: { "Message-ID": "<1@example.net>" } });
    const [first] = await world.mailbox(world.pat);
    await world.store.account(world.pat.id).setMuted([first.threadId], true);
    await send(world.pat, { fields: { "In-Reply-To": "<1@example.net>" } });
    expect((await world.mailbox(world.pat)).map(({ flags }) => flags)).toEqual([0, Flag.seen]);
    expect((await world.mailbox(world.pat, "Archive"))[1].flags).toBe(Flag.seen);
  },
);

test("a script sees the address that was written to, and the detail that an alias adds", async () => {
  const { send, script } = node();
  await aliases.create("bills@example.org", [world.pat.address.replace("@", "+Bills@")]);
  await aliases.create("invoices@example.org", ["bills@example.org"]);
  await script(
    world.pat,
    `if envelope :detail :matches "to" "?*" { fileinto :create "Tags/\${0}"; }
     if header :is "Delivered-To" "invoices@example.org" { fileinto "Archive"; }`,
  );
  for (const to of ["bills@example.org", "bills+x@example.org", "invoices@example.org"]) await send(to);
  expect(await totals(world.pat)).toEqual({ "Tags/Bills": 3, Archive: 1 });
});

test.each([
  ["an alias of a + address", "plus@example.org", "plus@example.org", "+x@"],
  ["a catch-all", "@one.example", "shop@one.example", "@"],
  ["a catch-all of a + address", "@two.example", "shop@two.example", "+x@"],
])("an out-of-office answer to mail for %s keeps the account's address private", async (_, alias, to, ending) => {
  const { send, script } = node();
  if (alias.startsWith("@")) await domains.add(alias.slice(1));
  await aliases.create(alias, [world.pat.address.replace("@", ending)]);
  await script(world.pat, 'vacation "Away";');
  await send(to);
  const [{ text }] = await queued();
  expect(text).toContain(`From: ${to}\r\n`);
  expect(text).not.toContain(world.pat.address);
});

describe.each(["smtp", "lmtp", "local"])("by %s, one member of an alias", (protocol) => {
  async function start(options) {
    const here = node(options);
    const team = world.pat.address.replace("pat", "team");
    const lee = await world.addUser(world.pat.address.replace("pat", "lee"));
    await aliases.create(team, [world.kim.address.replace("@", "+team@"), lee.address]);
    /** Sends, and returns what the sender is told: "250" or the enhanced status code. */
    async function write() {
      if (protocol !== "local") return (await here.send(team, { protocol })).join().replace(/^\d+ (\S+) .*/, "$1");
      const { messageId } = await here.outbound.send(world.letter(team));
      const [{ state }] = (await here.outbound.progress(world.pat.id, [messageId])).get(messageId).recipients;
      return { delivered: "250", deferred: "4.2.2", failed: "5.7.1" }[state];
    }
    return { ...here, lee, write };
  }
  const limit = (user, messages) => world.store.account(user.id).setLimits({ storage: null, messages });
  async function fill(user) {
    await world.store.account(user.id).append("trash", [{ content: Buffer.from("\r\n") }]);
    await limit(user, 1);
  }

  test("who is full delays nobody, and gets the message through its rules once there is room", async () => {
    const { write, lee, script } = await start({ idle: false });
    await script(world.kim, 'if envelope :detail "to" "team" { fileinto "Archive"; }');
    await fill(world.kim);
    expect([await write(), await totals(lee)]).toEqual(["250", { INBOX: 1 }]);
    for (const attempts of [1, 2]) {
      await expect.poll(() => world.count(`outbound_deliveries WHERE attempts = ${attempts}`)).toBe(1);
      if (attempts === 2) await limit(world.kim, null);
      await world.pass("6 days");
    }
    await world.drained();
    const [[waited], [prompt, ...others]] = [await world.mailbox(world.kim, "Archive"), await world.mailbox(lee)];
    expect([waited.text, others]).toEqual([prompt.text, []]);
    expect([await totals(world.pat), world.remote.received]).toEqual([{}, []]);
  });

  test("who rejects does not speak for the others", async () => {
    const { write, lee, script } = await start();
    await script(world.kim, 'reject "Not me";');
    expect(await write()).toBe("250");
    expect([await totals(lee), await totals(world.kim), await queued()]).toEqual([{ INBOX: 1 }, {}, []]);
  });

  test("speaks for it only together with all the others", async () => {
    const { write, lee, script } = await start();
    for (const user of [world.kim, lee]) await script(user, 'reject "Not us";');
    expect(await write()).toBe("5.7.1");
    for (const user of [world.kim, lee]) await Promise.all([script(user, "keep;"), fill(user)]);
    expect(await write()).toBe("4.2.2");
  });
});

test("a copy that waits for room keeps its quarantine", async () => {
  const { send } = node({ idle: false });
  const mail = world.store.account(world.kim.id);
  await aliases.create("held@example.org", [world.pat.address, world.kim.address]);
  world.dns.set("_dmarc.bank.example", { TXT: ["v=DMARC1; p=quarantine"] });
  await mail.setLimits({ storage: 10, messages: null });
  await send("held@example.org", { fields: { From: "x@bank.example" } });
  await expect.poll(() => world.count("outbound_deliveries WHERE attempts = 1")).toBe(1);
  await mail.setLimits({ storage: null, messages: null });
  await world.pass("1 minute");
  await world.drained();
  expect([await totals(world.pat), await totals(world.kim)]).toEqual([{ Junk: 1 }, { Junk: 1 }]);
});

test("a full member waits too if the only other one rejects, since a further recipient has the message", async () => {
  const { send, script } = node();
  const lee = await world.addUser("lee@example.org");
  await aliases.create("pair@example.org", [world.kim.address, lee.address]);
  await script(lee, 'reject "No";');
  await world.store.account(world.kim.id).setLimits({ storage: 10, messages: null });
  expect(await send([world.pat, "pair@example.org"])).toEqual(["250"]);
  expect([await totals(world.pat), await queued()]).toMatchObject([{ INBOX: 1 }, [{ to: [world.kim.address] }]]);
});

test("an account that forwards to another one here still rejects in its own name", async () => {
  const { send, script } = node();
  await world.accounts.setForwarding(world.pat, { targets: [world.kim.address], keepCopy: true });
  await script(world.pat, 'reject "No";');
  expect(await send(world.pat)).toEqual(["250"]);
  const [notice, ...others] = await queued();
  expect([notice.to, others, await totals(world.kim)]).toEqual([["ada@example.net"], [], { INBOX: 1 }]);
  expect(notice.text).not.toContain(world.kim.address);
});
