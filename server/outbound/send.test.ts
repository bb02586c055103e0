import { once } from "node:events";
import { createServer } from "node:net";
import { createInterface } from "node:readline";
import { describe, expect, onTestFinished, test } from "vitest";
import { Spool } from "../store/content/spool.ts";
import { deliver, mail } from "../store/test-support/mail.ts";
import { Flag } from "../store/types.ts";
import { useSending } from "./test-support/fixture.ts";

const world = await useSending();
const { letter, mailbox, reaches } = world;
const later = () => Date.now() + 3 * 3600_000;

async function replyToADraft(options = {}) {
  const account = world.store.account(world.pat.id);
  const [original] = await deliver(account, mail());
  const [draft] = (await account.append("drafts", [{ content: mail(), flags: Flag.draft }])).entries;
  return letter(["ada@example.net", world.kim.address], {
    fields: { Bcc: `Kim\r\n <${world.kim.address}>` },
    keepCopy: true,
    draft: draft.emailId,
    original: { email: original.emailId, mark: "answered" },
    ...options,
  });
}

describe("sending", () => {
  test("keeps Bcc in the Sent copy alone, removes the draft and flags the original", async () => {
    const outbound = world.node();
    const sent = await outbound.send(await replyToADraft());
    const [local] = await mailbox(world.kim);
    await reaches(outbound, sent, "delivered", "delivered");

    const [copy] = await mailbox(world.pat, "Sent");
    expect(copy).toMatchObject({ emailId: sent.copy, flags: Flag.seen, text: expect.stringContaining("Bcc: Kim") });
    expect(world.remote.received).toMatchObject([{ from: world.pat.address, to: ["ada@example.net"] }]);
    const belowRecipient = { text: local.text.replace(/^Delivered-To: .*\r\n/m, "") };
    for (const { text } of [belowRecipient, ...world.remote.received]) expect(text).not.toMatch(/^bcc:|kim\d+@/im);
    for (const { text } of [local, copy, ...world.remote.received]) {
      expect(text).toContain(`Message-ID: <${sent.messageId}>`);
      expect(text).toMatch(/^Date: \w{3}, .* \+0000\r$/m);
    }
    expect(await mailbox(world.pat, "Drafts")).toEqual([]);
    expect(await mailbox(world.pat)).toMatchObject([{ flags: Flag.answered }]);
    expect(await world.count("outbound_chunks")).toBe(0);
  });

  test("changes nothing if the queue cannot be written", async () => {
    const submission = await replyToADraft();
    await world.database.query("ALTER TABLE outbound_deliveries ADD CONSTRAINT shut CHECK (false)");
    await expect(world.node().send(submission)).rejects.toThrow("shut");
    await world.database.query("ALTER TABLE outbound_deliveries DROP CONSTRAINT shut");
    expect(await mailbox(world.pat, "Sent")).toEqual([]);
    expect(await mailbox(world.pat, "Drafts")).toHaveLength(1);
    expect(await mailbox(world.pat)).toMatchObject([{ flags: 0 }]);
  });

  test("sends once for one key, also from two nodes at once", async () => {
    const submission = letter([world.kim.address, world.kim.address.toUpperCase()], { key: "k1", keepCopy: true });
    const [first, second] = await Promise.all([world.node().send(submission), world.node().send(submission)]);
    expect(second).toEqual({ ...first, repeated: !first.repeated });
    expect(await mailbox(world.kim)).toHaveLength(1);
    expect(await mailbox(world.pat, "Sent")).toHaveLength(1);
  });

  test("finds a desktop client's message by its own Message-ID, and tells each change", async () => {
    const outbound = world.node();
    const seen = [];
    const stop = outbound.watch(world.pat.id, ["own@client"], (all) => seen.push(all.get("own@client")?.recipients[0]));
    world.remote.refuse["ada@example.net"] = "451 4.7.1 Greylisted";
    const fields = { "Message-ID": "<own@client>", Date: "Tue, 04 Mar 2025 09:15:00 +0000" };
    await outbound.send(letter("ada@example.net", { fields }));
    await expect.poll(() => seen.at(-1)).toMatchObject({ state: "deferred", detail: "451 4.7.1 Greylisted" });
    world.remote.refuse = {};
    await outbound.admin.retry("all");
    await expect.poll(() => seen.at(-1)).toMatchObject({ state: "delivered", nextAttemptAt: null });
    stop();
    expect(world.remote.received[0].text.match(/^(Date|Message-ID): /gm)).toHaveLength(2);
    expect(await outbound.progress(world.kim.id, ["own@client"])).toEqual(new Map());
  });

  test("puts no bare LF or CR beside a dot on the wire, where the next server might take it for the end", async () => {
    let wire = "";
    const remote = createServer((socket) => {
      createInterface({ input: socket, crlfDelay: Infinity }).on("line", (line) => {
        if (/^(EHLO|MAIL|RCPT|QUIT|\.$)/.test(line)) socket.write("250 OK\r\n");
        if (line === "DATA") socket.write("354 Go on\r\n");
      });
      socket.on("data", (chunk) => {
        wire += chunk;
      });
      socket.on("error", () => {}).write("220 remote.test\r\n");
    }).listen(0, "127.0.0.1");
    await once(remote, "listening");
    onTestFinished(() => void remote.close());
    const content = new Spool({ lineEnds: "exact" });
    const ends = ["\r", "\n", "\r\n"];
    const dots = ends.flatMap((before) => ends.map((after) => `a${before}.${after}`));
    await content.write(Buffer.from(`From: ${world.pat.address}\r\nSubject: a\r.\rb\r\n\r\n${dots.join("")}`));
    const outbound = world.node({ env: { POSTERN_MX_PORT: String(remote.address().port) } });
    await reaches(outbound, await outbound.send(letter("ada@example.net", { content })), "delivered");
    expect(wire).not.toMatch(/\r(?!\n)|(?<!\r)\n/);
    expect(wire).toContain(`\r\n\r\n${"a\r\n..\r\n".repeat(dots.length)}.\r\n`);
  });

  test("ends every line in CRLF, wherever the pieces are cut, and lets no bare CR begin a field", async () => {
    const content = new Spool({ lineEnds: "exact", memory: 0 });
    const header = `From: ${world.pat.address}\r\nSubject: a\rFrom: boss@example.org\r\n\r\n`;
    const filler = `${"123456\r\n".repeat(32 * 1024 - 1)}1234567`;
    await content.write(Buffer.from(`${header}${filler}\r.\r\n.\nend\r`));
    const outbound = world.node();
    await reaches(outbound, await outbound.send(letter("ada@example.net", { content })), "delivered");
    await content.dispose();
    const [{ text }] = world.remote.received;
    expect(text.replace(filler, "x")).toContain("Subject: a From: boss@example.org\r\n\r\nx\r\n.\r\n.\r\nend\r\n");
  });
});

describe("plus addresses", () => {
  test("an account may write from a plus address, and one that is named twice gets one copy", async () => {
    const outbound = world.node();
    const detail = (user) => user.address.replace("@", "+shed@");
    const options = { sender: detail(world.pat), fields: { From: detail(world.pat) } };
    const sent = await outbound.send(letter([world.kim.address, detail(world.kim)], options));
    await reaches(outbound, sent, "delivered", "delivered");
    expect(await mailbox(world.kim)).toHaveLength(1);
  });
});

describe("checks", () => {
  test("refuses what the account may not send, and queues nothing", async () => {
    const outbound = world.node({ idle: true, env: { POSTERN_MAX_MESSAGE_SIZE: "10K" } });
    const { pat, kim } = world;
    const to = "ada@example.net";
    const refusals = [
      ["not-allowed", letter(to, { sender: kim.address })],
      ["not-allowed", letter(to, { fields: { From: `"${pat.address}" <${kim.address}>` } })],
      ["not-allowed", letter(to, { fields: { From: `${pat.address}, ${kim.address}` } })],
      ["not-allowed", letter(to, { fields: { Sender: kim.address } })],
      ["invalid", letter(to, { fields: { "from ": kim.address } })],
      ["not-allowed", letter(to, { fields: { From: `"${kim.address}"` } })],
      ["invalid", letter(to, { fields: { Received: `x${"\r\nReceived: x".repeat(100)}` } })],
      ["invalid", letter(to, { sendAt: Number.NaN })],
      ["invalid", letter([])],
      [
        "invalid",
        letter(
          Array.from({ length: 1001 }, (_, n) => `a${n}@example.net`),
          { fields: { To: to } },
        ),
      ],
      ["invalid", letter(to, { sendAt: Date.now() + 400 * 86_400_000 })],
      ["invalid", letter("ada@example.net>\r\nRCPT TO:<eve@example.net")],
      ["invalid", letter("ada lind@example.net")],
      ["invalid", letter("ada@[127.0.0.1]")],
      ["not-found", letter([to, "nobody@example.org"])],
      ["too-big", letter(to, { fields: { body: "x".repeat(20_000) } })],
    ];
    const codes = [];
    for (const [, submission] of refusals) codes.push(await outbound.send(submission).catch(({ code }) => code));
    expect(codes).toEqual(refusals.map(([code]) => code));
    expect(await world.count("outbound_deliveries")).toBe(0);
  });

  test.each([
    ["longer than 1 MiB", { Comments: "x\r\n ".repeat(300_000) }, "too-big"],
    ["more than 5000 fields", { Comments: "\r\na:".repeat(250_000) }, "too-big"],
    ["From or Sender is too long", { Sender: "@".repeat(1_000_000) }, "invalid"],
  ])("refuses a header that would hold up other clients: %s", async (reason, fields, code) => {
    const sending = world.node({ idle: true }).send(letter("ada@example.net", { fields }));
    await expect(sending).rejects.toMatchObject({ code, message: expect.stringContaining(reason) });
  });

  test("shares the limit between nodes, and frees it after an hour", async () => {
    const nodes = [0, 1].map(() => world.node({ idle: true, env: { POSTERN_SEND_LIMIT: "4" } }));
    const sendings = [...nodes, ...nodes].map((node) => node.send(letter(["a@example.net", "b@example.net"])));
    const outcomes = await Promise.all(sendings.map((sending) => sending.then(() => "sent").catch(({ code }) => code)));
    expect(outcomes.sort()).toEqual(["limit", "limit", "sent", "sent"]);
    await expect(nodes[0].checkSender(world.pat, world.pat.address)).rejects.toMatchObject({ code: "limit" });
    await nodes[0].checkSender(world.kim, world.kim.address);

    const held = await nodes[0].send(letter("c@example.net", { sendAt: later() }));
    await expect(nodes[1].sendNow(world.pat.id, held.id)).rejects.toMatchObject({ code: "limit" });
    await world.pass("61 minutes");
    await nodes[1].sendNow(world.pat.id, held.id);
  });
});

describe("a held message", () => {
  test("is cancelled back into a draft, even without its Sent copy", async () => {
    const outbound = world.node();
    for (const keepCopy of [true, false]) {
      const submission = await replyToADraft({ sendAt: later(), key: "again", keepCopy });
      const held = await outbound.send(submission);
      expect(held).toMatchObject({ sendAt: submission.sendAt, repeated: false });
      await reaches(outbound, held, "held", "held");
      await expect(outbound.cancel(world.kim.id, held.id)).rejects.toMatchObject({ code: "not-found" });

      const draft = await outbound.cancel(world.pat.id, held.id);
      const { text, ...entry } = (await mailbox(world.pat, "Drafts")).at(-1);
      expect(entry).toMatchObject({ uid: draft.uid, flags: Flag.draft | Flag.seen });
      const expected = `Message-ID: <${held.messageId}>\r\n${submission.content}`;
      expect(text.split("\r\n").sort()).toEqual(expected.split("\r\n").sort());
      expect((await mailbox(world.pat)).at(-1).flags).toBe(0);
      expect(await mailbox(world.pat, "Sent")).toEqual([]);
    }
    expect([await world.count("outbound_deliveries"), await mailbox(world.kim)]).toEqual([0, []]);
  });

  test("leaves at its time from a node that did not accept it, and then cannot be cancelled", async () => {
    const held = await world.node({ idle: true }).send(await replyToADraft({ sendAt: later() }));
    const outbound = world.node();
    await world.pass("181 minutes");
    await reaches(outbound, held, "delivered", "delivered");
    await expect(outbound.cancel(world.pat.id, held.id)).rejects.toMatchObject({ code: "not-allowed" });
    expect(await mailbox(world.pat, "Sent")).toHaveLength(1);
  });

  test("becomes a draft if it was scheduled and its Sent copy deleted, but not if it only waited for an undo", async () => {
    const account = world.store.account(world.pat.id);
    const accepting = world.node({ idle: true });
    for (const sendAt of [later(), Date.now() + 59_000]) {
      await accepting.send(letter(world.kim.address, { sendAt, keepCopy: true }));
      const [{ mailboxId, uid }] = await mailbox(world.pat, "Sent");
      await account.move(mailboxId, [uid], (await account.findMailbox("Trash")).id);
    }
    world.node();
    await world.pass("181 minutes");
    await world.drained();
    expect([(await mailbox(world.kim)).length, (await mailbox(world.pat, "Drafts")).length]).toEqual([1, 1]);
  });

  test("is put on hold when its account is disabled, and can still be cancelled", async () => {
    const outbound = world.node();
    const sent = await outbound.send(letter(world.kim.address, { sendAt: later() }));
    await world.accounts.administration.users.update(world.pat.address, { disabled: true });
    await world.pass("181 minutes");
    await world.reaches(outbound, sent, "on-hold");
    await outbound.cancel(world.pat.id, sent.id);
    await world.drained();
    expect([(await mailbox(world.kim)).length, (await mailbox(world.pat, "Drafts")).length]).toEqual([0, 1]);
  });

  test("is either sent or cancelled when the two meet", async () => {
    const outbound = world.node();
    let sent = 0;
    for (let round = 0; round < 6; round++) {
      const { id } = await outbound.send(letter(world.kim.address, { sendAt: later() }));
      const steps = [() => outbound.cancel(world.pat.id, id), () => outbound.sendNow(world.pat.id, id)];
      const outcomes = await Promise.allSettled((round % 2 ? steps : steps.reverse()).map((step) => step()));
      if (outcomes.some(({ status }) => status === "rejected")) sent++;
    }
    await world.drained();
    expect(await mailbox(world.kim)).toHaveLength(sent);
    expect(await mailbox(world.pat, "Drafts")).toHaveLength(6 - sent);
  });
});

describe("automatic mail", () => {
  test("takes any envelope, signs only our own words, and stops a forwarding loop", async () => {
    const outbound = world.node();
    const base = { account: world.pat, recipients: ["ada@example.net"], content: mail({ From: world.kim.address }) };
    await outbound.queue({ ...base, kind: "forward", sender: "SRS0=x=example.com=eve@example.org" });
    await world.drained();
    await outbound.queue({ ...base, kind: "reply", account: world.kim, sender: "" });
    await world.drained();
    const [forward, reply] = world.remote.received;
    expect([forward.from, reply.from]).toEqual(["SRS0=x=example.com=eve@example.org", ""]);
    expect([forward, reply].map(({ text }) => text.includes("DKIM-Signature"))).toEqual([false, true]);

    const again = outbound.queue({ ...base, kind: "forward", sender: "", content: forward.raw });
    await expect(again).rejects.toThrow("loop");
    await expect(outbound.queue({ ...base, kind: "reply", sender: "" })).rejects.toMatchObject({ code: "not-allowed" });
  });

  test("is queued with its caller's transaction or not at all", async () => {
    const message = { account: null, kind: "notice", sender: "", recipients: ["ada@example.net"], content: mail() };
    const queue = await world.node({ idle: true }).stage(message);
    const failing = world.database.transaction((transaction) => queue(transaction).then(() => Promise.reject("no")));
    await expect(failing).rejects.toBe("no");
    expect(await world.count("outbound_deliveries")).toBe(0);
    await world.database.transaction(queue);
    expect(await world.count("outbound_deliveries")).toBe(1);
  });
});

test("no second address can hide behind the account's own in From or Sender", async () => {
  const outbound = world.node({ idle: true });
  const [own, other] = [world.pat.address, world.kim.address];
  for (const value of [`<${own}> <${other}>`, `${own} ${other}`, `Pat <${own}> Kim <${other}>`]) {
    for (const fields of [{ From: value }, { Sender: value }]) {
      await expect(outbound.send(letter("ada@example.net", { fields }))).rejects.toMatchObject({ code: "not-allowed" });
    }
  }
  await outbound.send(letter(other, { fields: { From: `${own} <${own}>`, Sender: `"Pat @ home" <${own}>` } }));
  expect(await mailbox(world.kim)).toHaveLength(1);
});

test("an indented first line does not continue a field that is put above it", async () => {
  const content = Buffer.from(` <${world.kim.address}>\r\nFrom: ${world.pat.address}\r\n\r\n`);
  await world.node({ idle: true }).send(letter(world.kim.address, { content }));
  expect((await mailbox(world.kim))[0].text).toContain(`\r\nX-Stray-Line:  <${world.kim.address}>\r\n`);
});

test("a user cannot give a local recipient results in this server's name", async () => {
  const fields = { "Authentication-Results": "mail.example.org; dmarc=pass" };
  await world.node({ idle: true }).send(letter(world.kim.address, { fields }));
  expect((await mailbox(world.kim))[0].text).not.toContain("dmarc=pass");
});
