import { createHash, randomBytes } from "node:crypto";
import { EventEmitter, once } from "node:events";
import { setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";
import { describe, expect, test } from "vitest";
import { PosternError } from "../base/errors.ts";
import type { Deliverer } from "../delivery/api.ts";
import { createDeliverer } from "../inbound/deliver.ts";
import type { Content } from "../mime/types.ts";
import { stuffed } from "./test-support/client.ts";
import { MESSAGE, useSmtp } from "./test-support/fixture.ts";

const { fixture, serve, contents, inbox } = useSmtp();

/** Delivers for real, but holds each message until `release` is called. */
function heldInbound() {
  const events = new EventEmitter();
  const inbound: Deliverer = {
    async deliver(delivery) {
      events.emit("reached");
      await once(events, "released");
      return createDeliverer(fixture).deliver(delivery);
    },
  };
  return { inbound, reached: once(events, "reached"), release: () => events.emit("released") };
}

/** Makes the commit itself fail for one account. */
async function failCommitsOf(accountId: number) {
  await fixture.database.query(`
    CREATE FUNCTION fail() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN RAISE disk_full; END';
    CREATE CONSTRAINT TRIGGER fail AFTER UPDATE ON mail_accounts INITIALLY DEFERRED
      FOR EACH ROW WHEN (NEW.account_id = ${accountId}) EXECUTE FUNCTION fail()`);
  return () => fixture.database.query("DROP FUNCTION fail CASCADE");
}

/** Measures the memory that is still reachable. The second collection waits for the first to free its buffers. */
function memoryInUse() {
  setFlagsFromString("--expose-gc");
  runInNewContext("gc(); gc()");
  const { heapUsed, external } = process.memoryUsage();
  return heapUsed + external;
}

describe("the message", () => {
  test("arrives byte for byte, also when whole transactions are pipelined", async () => {
    const { greet, pat } = await serve();
    const everyOctet = String.fromCharCode(...Array.from({ length: 256 }, (_, octet) => octet)).replace("\n", "");
    const messages = [
      "",
      "\r\n",
      ".\r\n",
      ".first\r\n..\r\n.\r\n",
      `${MESSAGE}${everyOctet}\r\n`,
      `${"x".repeat(300_000)}\r\n`,
    ];
    const envelope = Buffer.from("MAIL FROM:<>\r\nRCPT TO:<pat@example.org>\r\nDATA\r\n");
    const client = await greet();
    await client.write(Buffer.concat(messages.flatMap((text) => [envelope, stuffed(Buffer.from(text, "latin1"))])));
    for (const _ of messages) expect(await client.codes(4)).toEqual(["250 2.1.0", "250 2.1.5", "354", "250 2.0.0"]);
    expect((await inbox(pat)).map(({ message }) => message)).toEqual(messages);
  });

  test("a bare LF or CR around a dot does not end it", async () => {
    const { greet, pat, kim } = await serve();
    const client = await greet();
    const hidden = "MAIL FROM:<boss@example.org>\r\nRCPT TO:<kim@example.org>\r\nDATA\r\nforged";
    await client.begin("ada@example.com", "pat@example.org");
    await client.write(`${MESSAGE}x\n.\n${hidden}\n.\r\n${hidden}\r\n.\n${hidden}\r.\r${hidden}\r\n.\r\nQUIT\r\n`);
    expect(await client.codes(3)).toEqual(["250 2.0.0", "221 2.0.0", "closed"]);
    const message = `${MESSAGE}x\r\n.\r\n${hidden}\r\n.\r\n${hidden}\r\n.\r\n${hidden}\r.\r${hidden}\r\n`;
    expect(await inbox(pat)).toMatchObject([{ message }]);
    expect(await inbox(kim)).toEqual([]);
  });

  test("is refused one octet above the size limit, and the connection goes on", async () => {
    const { greet, pat } = await serve({ maxMessageSize: MESSAGE.length });
    const client = await greet();
    expect(await client.say(`MAIL FROM:<> SIZE=${MESSAGE.length + 1}`)).toEqual(["552 5.3.4"]);
    for (const [message, code] of [
      [`x${MESSAGE}`, "552 5.3.4"],
      [MESSAGE.repeat(9000), "552 5.3.4"],
      [MESSAGE, "250 2.0.0"],
    ]) {
      await client.begin("", "pat@example.org");
      await client.write(stuffed(message));
      expect(await client.codes(1)).toEqual([code]);
    }
    expect(await inbox(pat)).toMatchObject([{ message: MESSAGE }]);
  });

  test("may be 100 MiB long, and passes through in bounded memory", async () => {
    const samples: number[] = [];
    const inbound = createDeliverer({ store: fixture.store });
    const sampled = (content: Content) => ({
      size: content.size,
      async *read(start?: number, end?: number) {
        let left = 90 * 2 ** 20;
        for await (const chunk of content.read(start, end)) {
          if (left > 0 && left <= chunk.length) samples.push(memoryInUse());
          left -= chunk.length;
          yield chunk;
        }
      },
    });
    const { greet, pat } = await serve({
      inbound: { deliver: (delivery) => inbound.deliver({ ...delivery, content: sampled(delivery.content) }) },
    });
    const lines = randomBytes(32 * 16_384)
      .toString("hex")
      .replace(/.(.{61})../g, ".$1\r\n");
    const [piece, wire] = [Buffer.from(lines), stuffed(lines).subarray(0, -3)];
    const [sent, stored] = [createHash("sha256"), createHash("sha256")];
    const client = await greet();
    await client.begin("", "pat@example.org");
    const before = memoryInUse();
    for (let mebibytes = 0; mebibytes < 100; mebibytes++) {
      sent.update(piece);
      await client.write(wire);
    }
    samples.push(memoryInUse());
    expect(await client.say(".")).toEqual(["250 2.0.0"]);
    expect(samples.length).toBeGreaterThan(1);
    expect((Math.max(...samples) - before) / 2 ** 20).toBeLessThan(40);
    for (const content of await contents(pat)) {
      for await (const chunk of content.read(content.size - 100 * 1024 * 1024)) stored.update(chunk);
    }
    expect(stored.digest("hex")).toBe(sent.digest("hex"));
  });

  test("is refused after 100 hops, not counting what its body quotes", async () => {
    const client = await (await serve()).greet();
    const hops = (count: number) => "received: from a by b; Tue, 04 Mar 2025 09:15:00 +0000\r\n".repeat(count);
    for (const [message, code] of [
      [hops(99) + MESSAGE + hops(5), "250 2.0.0"],
      [hops(100) + MESSAGE, "554 5.4.6"],
    ]) {
      await client.begin("", "pat@example.org");
      await client.write(stuffed(message));
      expect(await client.codes(1)).toEqual([code]);
    }
  });

  test("leaves nothing if the client goes before its end", async () => {
    const { greet, server, pat, logged } = await serve();
    const client = await greet();
    await client.begin("", "pat@example.org");
    await client.write(MESSAGE.repeat(40_000));
    client.close();
    await server.drain();
    expect(logged.join()).toContain("451 4.4.2");
    expect(await inbox(pat)).toEqual([]);
  });
});

describe("failures", () => {
  test("SMTP says 451 if any copy was not committed", async () => {
    const { greet, kim } = await serve();
    const mend = await failCommitsOf(kim.id);
    const client = await greet();
    await client.begin("", "pat@example.org", "kim@example.org");
    await client.write(stuffed(MESSAGE));
    expect(await client.codes(1)).toEqual(["451 4.3.0"]);
    await mend();
    await client.begin("", "kim@example.org");
    await client.write(stuffed(MESSAGE));
    expect(await client.codes(1)).toEqual(["250 2.0.0"]);
    expect(await inbox(kim)).toHaveLength(1);
  });

  test("LMTP answers for each accepted RCPT, repeated ones included", async () => {
    const { greet, pat, kim } = await serve({ protocol: "lmtp", maxMessageSize: 100 });
    await failCommitsOf(kim.id);
    const client = await greet();
    const recipients = ["pat", "nobody", "kim", "pat"].map((name) => `RCPT TO:<${name}@example.org>`);
    const accepted = ["250 2.1.0", "250 2.1.5", "550 5.1.1", "250 2.1.5", "250 2.1.5", "354"];
    expect(await client.say("MAIL FROM:<>", ...recipients, "DATA")).toEqual(accepted);
    await client.write(stuffed(MESSAGE));
    expect(await client.codes(3)).toEqual(["250 2.0.0", "451 4.3.0", "250 2.0.0"]);
    expect(await client.say("MAIL FROM:<>", ...recipients, "DATA")).toEqual(accepted);
    await client.write(stuffed(MESSAGE + MESSAGE));
    expect(await client.codes(3)).toEqual(Array(3).fill("552 5.3.4"));
    expect(await client.say("EHLO client")).toEqual(["500"]);
    expect(await inbox(pat)).toEqual([{ trace: expect.stringContaining("with LMTP id"), message: MESSAGE }]);
    expect(await inbox(kim)).toEqual([]);
  });

  test.each([new PosternError("unavailable", "Down"), new Error("Internal detail")])(
    "a recipient who cannot be looked up is put off: %s",
    async (error) => {
      const client = await (await serve({ accounts: { resolve: () => Promise.reject(error) } })).greet();
      await client.say("MAIL FROM:<>");
      await client.write("RCPT TO:<pat@example.org>\r\n");
      expect(await client.reply()).toBe("451 4.3.0 Mail cannot be stored just now, try again later");
    },
  );
});

describe("draining", () => {
  test("an idle client hears 421 at once, and one that is sending finishes first", async () => {
    const { greet, server, pat } = await serve({ drainGrace: 600_000 });
    const [idle, sending] = [await greet(), await greet()];
    await sending.begin("", "pat@example.org");
    const drained = server.drain();
    expect(await idle.codes(2)).toEqual(["421 4.3.2", "closed"]);
    await sending.write(`${stuffed(MESSAGE)}MAIL FROM:<>\r\n`);
    expect(await sending.codes(3)).toEqual(["250 2.0.0", "421 4.3.2", "closed"]);
    await drained;
    expect(await inbox(pat)).toHaveLength(1);
  });

  test("a stalled client is cut off, but a message that is being filed gets its answer", async () => {
    const { inbound, reached, release } = heldInbound();
    const { greet, server, pat, kim } = await serve({ inbound, drainGrace: 0 });
    const [stalled, handshaking, filing] = [await greet(), await greet(), await greet()];
    await stalled.begin("", "kim@example.org");
    await handshaking.say("STARTTLS");
    await filing.begin("", "pat@example.org");
    await filing.write(stuffed(MESSAGE));
    await reached;
    const drained = server.drain();
    expect(await stalled.codes(2)).toEqual(["421 4.3.2", "closed"]);
    expect(await handshaking.reply()).toBe("closed");
    release();
    expect(await filing.codes(3)).toEqual(["250 2.0.0", "421 4.3.2", "closed"]);
    await drained;
    expect([(await inbox(pat)).length, (await inbox(kim)).length]).toEqual([1, 0]);
  });
});
