import { describe, expect, test } from "vitest";
import { useIncoming } from "../test-support/fixture.ts";
import { Srs } from "./srs.ts";

const { world, node, queued, totals } = await useIncoming();
const DAY = 86_400_000;
const REWRITTEN = /^SRS0=[\da-f]{10}=[A-Z2-7]{2}=example\.net=ada@example\.org$/;

describe("a rewritten sender", () => {
  const at = (days) => new Srs(world.database, () => days * DAY);

  test.each(["Ada@example.net", "a=b+c@example.net", '"a b\\"@"@example.net', "zoë@example.net"])(
    "leads back to %s",
    async (sender) => {
      expect(await at(1024).reverse(await at(1023).rewrite(sender, "example.org"))).toBe(sender);
    },
  );

  test("survives a change of case, and no other change, for three weeks", async () => {
    const address = await at(0).rewrite("ada@example.net", "example.org");
    expect(await at(21).reverse(address.toLowerCase())).toBe("ada@example.net");
    expect(await at(22).reverse(address)).toBeNull();
    for (const [from, to] of [
      ["=ada", "=eve"],
      ["=AA=", "=AB="],
      [".org", ".com"],
      [/=\w+/, "=0"],
    ]) {
      expect(await at(1).reverse(address.replace(from, to))).toBeNull();
    }
  });

  test("stops growing after the first forwarder", async () => {
    const first = "SRS0=x9Y=AB=example.com=ada@one.example";
    const second = await at(0).rewrite(first, "two.example");
    const third = await at(0).rewrite(second, "example.org");
    expect(third).toMatch(/^SRS1=\w+=one\.example==x9Y=AB=example\.com=ada@example\.org$/);
    expect(await at(0).reverse(third)).toBe(first);
    expect(await at(0).rewrite("", "example.org")).toBe("");
  });
});

test("an account forwards the message unchanged under a rewritten sender", async () => {
  const { send } = node();
  await world.accounts.setForwarding(world.pat, { targets: ["jo@example.com"], keepCopy: false });
  expect(await send(world.pat)).toEqual(["250"]);
  const [forwarded] = await queued();
  expect(forwarded).toMatchObject({ sender: expect.stringMatching(REWRITTEN), to: ["jo@example.com"] });
  expect(forwarded.text).toMatch(/\r\nFrom: Ada <ada@example.net>\r\n.*under the pot.\r\n$/s);
  expect(await totals(world.pat)).toEqual({});
  expect(await send(forwarded.sender.replace("=ada", "=eve"), { from: "" })).toEqual([
    expect.stringMatching(/^550 5\.1\.1/),
  ]);
});

test("aliases forward once to an address that two of them share", async () => {
  const { send } = node();
  await world.accounts.administration.aliases.create("team@example.org", [world.kim.address, "jo@example.com"]);
  await world.accounts.administration.aliases.create("board@example.org", ["jo@example.com", "lee@example.com"]);
  expect(await send(["team@example.org", "board@example.org"])).toEqual(["250"]);
  expect(await queued()).toMatchObject([
    { sender: expect.stringMatching(REWRITTEN), to: ["jo@example.com", "lee@example.com"] },
  ]);
  expect(await totals(world.kim)).toEqual({ INBOX: 1 });
});

test("an account keeps a message that has come back to it, or that is quarantined", async () => {
  const { send } = node();
  await world.accounts.setForwarding(world.pat, { targets: ["jo@example.com"], keepCopy: false });
  world.dns.set("_dmarc.bank.example", { TXT: ["v=DMARC1; p=quarantine"] });
  await send(world.pat, { fields: { "Delivered-To": world.pat.address } });
  await send(world.pat, { fields: { From: "x@bank.example" } });
  expect([await totals(world.pat), await queued()]).toEqual([{ INBOX: 1, Junk: 1 }, []]);
});

test("a full account defers the message before anybody has it, and at the retry only itself", async () => {
  const { send } = node();
  await world.store.account(world.kim.id).setLimits({ storage: 2000, messages: null });
  const attempt = () => send([world.pat, world.kim], { fields: { body: `${"a".repeat(900)}\r\n`.repeat(3) } });
  const FULL = expect.stringMatching(/^452 4\.2\.2/);
  expect([await attempt(), await totals(world.pat)]).toEqual([[FULL], {}]);
  expect([await attempt(), await totals(world.pat)]).toEqual([[FULL, "250"], { INBOX: 1 }]);
  expect(await send(world.kim, { from: "jo@example.net" })).toEqual(["250"]);
});

test("a forward keeps the fields that a signature may cover, however odd, and adds none", async () => {
  await world.accounts.setForwarding(world.pat, { targets: ["jo@example.com"], keepCopy: false });
  const raw = `From: ada@example.net\r\nBcc: ${world.pat.address}\r\nMessage-ID:\r\n\r\nHello.\r\n`;
  await node().send(world.pat, { raw });
  const [{ text }] = await queued();
  expect(
    text.replace(/^(?:(?:ARC-[\w-]+|Received|Delivered-To|Authentication-Results): .*\r\n(?:\t.*\r\n)*)+/, ""),
  ).toBe(raw);
});

test("forwarding one's own message does not hide how the Sent copy fared", async () => {
  const { outbound } = node();
  await world.accounts.setForwarding(world.pat, { targets: ["jo@example.com"], keepCopy: true });
  const { id, messageId } = await outbound.send(world.letter(["ada@example.net", world.pat.address]));
  expect(await queued()).toHaveLength(2);
  expect((await outbound.progress(world.pat.id, [messageId])).get(messageId).id).toBe(id);
});

test("an alias gives a final answer at every length of a loop", async () => {
  const { send } = node();
  await world.accounts.administration.aliases.create("loop@example.org", ["jo@example.com"]);
  const after = (hops) => send("loop@example.org", { raw: `${"Received: by x\r\n".repeat(hops)}\r\nHello.\r\n` });
  expect([await after(99), await after(100)]).toEqual([["250"], [expect.stringMatching(/^554 5\.4\.6/)]]);
});

test.each(['redirect "jo@example.com";', "discard;", 'reject "No";', 'vacation "Away";', 'fileinto "Trash";'])(
  "a disabled account's mail simply arrives, in spite of %s",
  async (source) => {
    const { send, script } = node();
    await script(world.pat, source);
    await world.accounts.administration.users.update(world.pat.address, { disabled: true });
    expect(await send(world.pat)).toEqual(["250"]);
    expect([await totals(world.pat), await queued()]).toEqual([{ INBOX: 1 }, []]);
  },
);

test("an account with room for one of its script's two copies keeps one, and defers nobody", async () => {
  const { send, script } = node();
  await script(world.kim, 'fileinto :copy "Archive";');
  await world.store.account(world.kim.id).setLimits({ storage: null, messages: 1 });
  expect(await send([world.pat, world.kim])).toEqual(["250"]);
  expect([await totals(world.pat), await totals(world.kim)]).toEqual([{ INBOX: 1 }, { INBOX: 1 }]);
});

test("an account that only long trace headers would overfill also defers the message before anybody has it", async () => {
  const { send } = node();
  const attempt = () => send([world.pat, world.kim], { from: `${"a".repeat(480)}@example.net` });
  await attempt();
  const [{ size }] = await world.mailbox(world.kim);
  await world.store.account(world.kim.id).setLimits({ storage: 2 * size - 20, messages: null });
  expect([await attempt(), await totals(world.pat)]).toEqual([[expect.stringMatching(/^452/)], { INBOX: 1 }]);
});
