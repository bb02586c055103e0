import { once } from "node:events";
import { connect, createServer } from "node:net";
import { describe, expect, onTestFinished, test } from "vitest";
import { Database } from "../../../db/database.ts";
import { PosternError } from "../../base/errors.ts";
import { createDeliverer } from "../../inbound/deliver.ts";
import { silentLog } from "../../logging/logger.ts";
import { parseMessage } from "../../mime/structure/parse.ts";
import { createStore } from "../../store/store.ts";
import { useSending } from "../test-support/fixture.ts";
import { ATTEMPTS_PER_DOMAIN } from "./slots.ts";

const world = await useSending();
const { letter, mailbox, reaches } = world;
const attempts = async () => (await world.database.query("SELECT attempts FROM outbound_deliveries"))[0]?.attempts;
const partTypes = (text) => parseMessage(Buffer.from(text)).root.children.map((part) => `${part.type}/${part.subtype}`);

describe("reports", () => {
  test("a refusal of one recipient bounces that one alone, in the original's thread", async () => {
    const outbound = world.node();
    world.remote.refuse["gone@example.net"] = "550 5.1.1 No such \u001b[31muser";
    const sent = await outbound.send(letter(["ada@example.net", "gone@example.net"], { keepCopy: true }));
    await reaches(outbound, sent, "delivered", "failed");
    await world.drained();

    const [bounce, ...others] = await mailbox(world.pat);
    expect(others).toEqual([]);
    expect(bounce.threadId).toBe((await mailbox(world.pat, "Sent"))[0].threadId);
    expect(partTypes(bounce.text)).toEqual(["text/plain", "message/delivery-status", "message/rfc822"]);
    expect(bounce.text).toMatch(/^Return-Path: <>\r\nDelivered-To: .*\r\nDKIM-Signature/);
    expect(bounce.text.match(/^(Final-Recipient|Action|Status|Remote-MTA|Diagnostic-Code): .*/gm)).toEqual([
      "Final-Recipient: rfc822; gone@example.net",
      "Action: failed",
      "Status: 5.1.1",
      "Remote-MTA: dns; mx.example.net",
      "Diagnostic-Code: smtp; 550 5.1.1 No such [31muser",
    ]);
  });

  test("a deferral backs off, warns once after four hours and gives up after five days", async () => {
    const outbound = world.node();
    world.remote.refuse.data = "452 4.2.2 Full";
    const sent = await outbound.send(letter("ada@example.net", { fields: { body: "x\r\n".repeat(30_000) } }));
    const waits = [];
    for (const [at, interval] of ["3 minutes", "5 hours", "1 day", "4 days"].entries()) {
      await expect.poll(attempts).toBe(at + 1);
      await expect.poll(() => world.count("outbound_deliveries")).toBe(1);
      const [{ changedAt, nextAttemptAt }] = await reaches(outbound, sent, "deferred");
      waits.push([Math.round((nextAttemptAt - changedAt) / 60_000), (await mailbox(world.pat)).length]);
      await world.pass(interval);
    }
    await reaches(outbound, sent, "failed");
    await world.drained();
    expect(waits.map(String)).toEqual(["2,0", "5,0", "10,1", "20,1"]);
    const [delay, bounce] = await mailbox(world.pat);
    expect(delay.text).toMatch(/Action: delayed\r\nStatus: 4\.2\.2.*Will-Retry-Until: /s);
    expect(bounce.text).toMatch(/five days.*Action: failed\r\nStatus: 4\.2\.2/s);
    expect(partTypes(bounce.text).at(-1)).toBe("text/rfc822-headers");
  });

  test("a bounce that cannot be delivered is not bounced", async () => {
    const outbound = world.node();
    world.remote.refuse = { "gone@example.net": "550 No", "eve@example.net": "550 No" };
    const { content } = letter([]);
    const envelope = { sender: "eve@example.net", recipients: ["gone@example.net"], content };
    await outbound.queue({ ...envelope, account: world.pat, kind: "forward" });
    await world.drained();
    expect(world.remote.connections).toBe(2);
    expect(await mailbox(world.pat)).toEqual([]);
  });

  test("a bounce of 8-bit mail is 7-bit, and still holds its text", async () => {
    world.remote.refuse = { "gone@example.net": "550 Empfänger unbekannt" };
    const fields = { Subject: "Grüße", "Content-Transfer-Encoding": "8bit", body: "Schlüssel\r\n" };
    await world.node().send(letter("gone@example.net", { fields, utf8: true }));
    await world.drained();
    const [{ text }] = await mailbox(world.pat);
    expect(partTypes(text)).toEqual(["text/plain", "message/delivery-status", "message/rfc822"]);
    expect(text).toContain("Schl=C3=BCssel");
    expect(text).not.toMatch(/\P{ASCII}/u);
  });

  test("an international address is reported in the types of RFC 6533", async () => {
    const outbound = world.node();
    await outbound.send(letter("zoë@nowhere.example", { fields: { To: "zoë@nowhere.example", Subject: "Grüße" } }));
    await world.drained();
    const [{ text }] = await mailbox(world.pat);
    expect(partTypes(text)).toEqual(["text/plain", "message/global-delivery-status", "message/global"]);
    expect(text).toContain("Final-Recipient: utf-8; zoë@nowhere.example");
  });
});

describe("durability", () => {
  test("three nodes deliver each message once", async () => {
    const accepting = world.node({ idle: true });
    for (let n = 0; n < 30; n++) await accepting.send(letter(`r${n}@example.net`));
    await world.pass("1 minute");
    for (let n = 0; n < 3; n++) world.node();
    await world.drained();
    expect(new Set(world.remote.received.map(({ to }) => to[0])).size).toBe(30);
    expect(world.remote.received).toHaveLength(30);
  });

  test.each(["before", "after"])("a node that dies %s filing neither loses nor doubles local mail", async (when) => {
    const inbound = createDeliverer({ store: world.store });
    const dying = async (delivery) => {
      if (when === "after") await inbound.deliver(delivery);
      throw new PosternError("unavailable", "Gone");
    };
    const sent = await world.node({ idle: true, inbound: { deliver: dying } }).send(letter(world.kim.address));
    const outbound = world.node();
    await reaches(outbound, sent, "queued");
    await world.pass("30 seconds");
    await reaches(outbound, sent, "delivered");
    expect(await mailbox(world.kim)).toHaveLength(1);
  });

  test("an outage while the remote server answers sends nothing twice, and work goes on after it", async () => {
    const link = await startLink(world.database.settings);
    const database = new Database(link.settings);
    onTestFinished(() => database.close());
    const outbound = world.node({ database, store: createStore({ database, log: silentLog }) });
    world.remote.onData = async () => link.cut();
    const sent = await outbound.send(letter("ada@example.net"));
    await expect.poll(() => link.refused).toBeGreaterThan(10);
    world.remote.onData = async () => {};
    await world.pass("30 seconds");
    link.mend();
    await reaches(world.node({ idle: true }), sent, "delivered");
    await reaches(outbound, await outbound.send(letter("bo@example.net")), "delivered");
    expect(world.remote.received.map(({ to }) => to[0])).toEqual(["ada@example.net", "bo@example.net"]);
  });

  test("old results are forgotten, and waiting mail is not", async () => {
    const accepting = world.node({ idle: true });
    const old = await accepting.send(letter(world.kim.address));
    const held = await accepting.send(letter(world.kim.address, { sendAt: Date.now() + 3600_000 }));
    await world.database.query("UPDATE outbound_messages SET finished_at = finished_at - interval '91 days'");
    const outbound = world.node();
    const known = async () => [...(await outbound.progress(world.pat.id, [old.messageId, held.messageId])).keys()];
    await expect.poll(known).toEqual([held.messageId]);
  });
});

test("a domain that does not answer holds up no other, and gets all its mail once it does", async () => {
  const outbound = world.node();
  const { remote } = world;
  world.dns.set("example.com", { MX: [[10, "mx.example.net"]] });
  let answer = () => {};
  const answering = new Promise((resolve) => {
    answer = resolve;
  });
  remote.onData = () => (remote.received.at(-1).to[0] === "ada@example.net" ? answering : undefined);
  for (let count = 0; count < 22; count++) await outbound.send(letter("ada@example.net"));
  await reaches(outbound, await outbound.send(letter("jo@example.com")), "delivered");
  await expect.poll(() => remote.received.length).toBe(ATTEMPTS_PER_DOMAIN + 1);
  answer();
  await world.drained();
  expect(remote.received).toHaveLength(23);
});

/** A TCP proxy to Postgres that the test can cut. */
async function startLink({ host, port = 5432, ...settings }) {
  const sockets = new Set();
  let isCut = false;
  const server = createServer((near) => {
    if (isCut) {
      link.refused++;
      near.destroy();
      return;
    }
    const far = connect(`${host}/.s.PGSQL.${port}`);
    for (const socket of [near, far]) sockets.add(socket.on("error", () => {}));
    near.pipe(far).pipe(near);
  }).listen(0, "127.0.0.1");
  await once(server, "listening");
  onTestFinished(() => void server.close());
  const link = {
    settings: { ...settings, host: "127.0.0.1", port: server.address().port },
    refused: 0,
    cut() {
      isCut = true;
      for (const socket of sockets) socket.destroy();
    },
    mend() {
      isCut = false;
    },
  };
  return link;
}
