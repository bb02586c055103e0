import { once } from "node:events";
import { Readable } from "node:stream";
import { pipeline } from "node:stream/promises";
import { describe, expect, test } from "vitest";
import { HttpServer, MAX_PIPELINED } from "../../server/http/server.ts";
import { mail } from "../../server/store/test-support/mail.ts";
import { useProtocols } from "../test-support/protocols.ts";

const t = await useProtocols();
const closed = (socket) => socket.closed || new Promise((resolve) => socket.once("close", resolve));
const http = (handle, timeouts) => new HttpServer({ ...t, handle, timeouts });
const GET = "GET / HTTP/1.1\r\nHost: localhost\r\n\r\n";
const NEVER = 3_600_000;

/** Writes `text` every 2 ms, so that the connection is never idle, until it is closed. */
async function trickle(socket, text) {
  const timer = setInterval(() => socket.write(text), 2);
  await closed(socket.resume());
  clearInterval(timer);
}

/** Writes without end, and reads nothing. */
function flood(socket, text) {
  const chunk = Buffer.from(text.repeat(Math.ceil(65_536 / text.length)));
  const more = () => {
    while (socket.writable && socket.write(chunk));
  };
  socket.pause().on("drain", more);
  more();
}

describe("a slow writer", () => {
  const STRANGERS = [
    ["imap", "a NOOP\r\n", { login: 50 }],
    ["pop3", "CAPA\r\n", { login: 50 }],
    ["sieve", "NOOP\r\n", { login: 50 }],
    ["smtp", "NOOP\r\n", { progress: 50 }],
  ];

  test.each(STRANGERS)("of %s is dropped, in a line or between lines", async (protocol, command, timeouts) => {
    for (const text of ["x", command]) {
      const { socket, peer } = await t.connectTo(t.servers[protocol]({ timeouts }));
      await trickle(socket, text);
      await closed(peer);
      expect(peer.destroyed).toBe(true);
    }
  });

  test.each(["imap", "pop3", "sieve", "smtp", "http"])("of %s is dropped in silence, also before TLS", async (name) => {
    const timeouts = { inactivity: 20, grace: 1, idle: 20, header: 20 };
    for (const tls of ["starttls", "implicit"]) {
      const { socket, peer } = await t.connectTo(
        name === "http" ? http(null, timeouts) : t.servers[name]({ timeouts }),
        tls,
      );
      await Promise.all([closed(socket.resume()), closed(peer)]);
      expect(peer.destroyed).toBe(true);
    }
  });

  test("of a message is told to try again, and nothing is filed", async () => {
    const { account, address } = await t.logIn("imap");
    const client = await t.open("smtp", { timeouts: { progress: 400 } });
    client.write(`HELO a\r\nMAIL FROM:<>\r\nRCPT TO:<${address}>\r\nDATA\r\n`);
    await trickle(client.socket, "x");
    expect((await client.rest()).at(-1)).toMatch(/^421 4\.4\.2 Too slow/);
    expect((await account.findMailbox("INBOX")).uidNext).toBe(1);
  });

  test("of an HTTP header is dropped", async () => {
    const { socket } = await t.connectTo(http(null, { header: 50 }));
    socket.write("GET / HTTP/1.1\r\nX-Slow: ");
    const answer = once(socket, "data");
    await trickle(socket, "x");
    expect(String(await answer)).toMatch(/^HTTP\/1.1 408/);
  });
});

describe("a client that does not read", () => {
  const BOUND = 2 ** 21;
  const large = mail({ body: `${"x".repeat(998)}\r\n`.repeat(1000) });

  async function expectBounded({ socket, peer }, command) {
    flood(socket, command);
    await expect.poll(() => peer.writableNeedDrain && peer.isPaused()).toBe(true);
    expect(peer.writableLength).toBeLessThan(BOUND);
  }

  test.each([
    ["imap", "a FETCH 1 BODY.PEEK[]\r\n", "a SELECT INBOX\r\n"],
    ["pop3", "RETR 1\r\n", ""],
    ["sieve", 'GETSCRIPT "a"\r\n', `PUTSCRIPT "a" {200000+}\r\n${"#".repeat(200_000)}\r\n`],
  ])("stops being heard by %s, and is dropped in the end", async (protocol, command, first) => {
    const client = await t.logIn(protocol, [large], { timeouts: { inactivity: NEVER, grace: 1 } });
    client.write(first);
    await expectBounded(client, command);
    client.peer.setTimeout(20);
    await closed(client.peer);
  });

  test("stops being heard by SMTP", async () => {
    await expectBounded(await t.open("smtp"), `EHLO ${"x".repeat(250)}\r\n`);
  });

  test("loses its HTTP download, while a quiet event stream stays", async () => {
    const piece = Buffer.alloc(65_536);
    let events = null;
    const server = http(
      async (request, response) => {
        if (request.url === "/events") events = response;
        else await pipeline(Readable.from(repeated(piece), { objectMode: false }), response).catch(() => {});
      },
      { stalled: 30 },
    );
    const quiet = await t.connectTo(server);
    quiet.socket.write(GET.replace("/", "/events"));
    await once(quiet.peer, "timeout");
    const { socket, peer } = await t.connectTo(server);
    socket.write(GET);
    await closed(peer);
    events.end("still here");
    expect(String(await once(quiet.socket, "data"))).toContain("still here");
  });
});

function* repeated(piece) {
  for (;;) yield piece;
}

describe("HTTP", () => {
  test("starts on only so many requests of one connection, and forgets them with it", async () => {
    let started = 0;
    const server = http(async () => void started++);
    const { socket, peer } = await t.connectTo(server);
    flood(socket, GET);
    await closed(peer);
    expect(started).toBe(MAX_PIPELINED);
    await server.drain();
  });

  test("closes a connection that is idle after its last response", async () => {
    const { socket, peer } = await t.connectTo(http(async (_, response) => void response.end(), { keepAlive: 1 }));
    socket.write(GET);
    expect(String(await once(socket, "data"))).toContain("Connection: keep-alive");
    await closed(peer);
  });

  test("refuses an endless header", async () => {
    const { socket } = await t.connectTo(http(null));
    socket.write(`GET / HTTP/1.1\r\nX-Long: ${"x".repeat(17_000)}`);
    expect(String(await once(socket, "data"))).toMatch(/^HTTP\/1.1 431/);
  });
});
