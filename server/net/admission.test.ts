import { once } from "node:events";
import { connect } from "node:net";
import { expect, onTestFinished, test } from "vitest";
import { createLogger } from "../logging/logger.ts";
import { parseSettings } from "../settings/settings.ts";
import { Admission } from "./admission.ts";
import { Listener } from "./listener.ts";
import { binaryHeader, textHeader } from "./test-support/proxy.ts";

const PROXIED = { POSTERN_PROXY_PROTOCOL: "127.0.0.1" };

/** Starts a listener whose protocol sends the client's address and then echoes its input. */
async function serve(env, { service = "imap", headerTimeout = 60_000 } = {}) {
  const logged = [];
  const log = createLogger("warn", { write: (line) => logged.push(JSON.parse(line).msg) });
  const protocol = { accept: (socket) => socket.write(`${socket.remoteAddress} `) && socket.pipe(socket) };
  const admission = new Admission({ settings: parseSettings(env), log, headerTimeout });
  const listener = new Listener({ service, host: "127.0.0.1", port: 0, protocol, tls: "starttls", admission, log });
  await listener.listen();
  onTestFinished(() => {
    listener.close();
    listener.disconnectAll();
  });
  function open(first = "") {
    const socket = connect({ port: listener.port, host: "127.0.0.1", noDelay: true }).on("error", () => {});
    const client = { socket, heard: "", closed: new Promise((resolve) => socket.on("close", resolve)) };
    socket.on("data", (text) => (client.heard += text)).write(first);
    return client;
  }
  const greeting = async (first) => String(await once(open(first).socket, "data"));
  return { listener, logged, open, greeting };
}

test("a header may come in pieces, and what follows it reaches the protocol", async () => {
  const { open } = await serve(PROXIED);
  const client = open();
  for (const octet of binaryHeader("192.0.2.7").subarray(0, -1)) {
    await new Promise((resolve) => client.socket.write(Buffer.of(octet), () => setImmediate(resolve)));
  }
  client.socket.end("\0hello");
  await client.closed;
  expect(client.heard).toBe("192.0.2.7 hello");
});

test("a proxy's client is never loopback", async () => {
  const { greeting } = await serve(PROXIED);
  for (const header of [textHeader("127.0.0.1"), textHeader("::1"), binaryHeader(), "PROXY UNKNOWN\r\n"]) {
    expect(await greeting(header)).toBe("0.0.0.0 ");
  }
});

test.each([
  ["something else", "a LOGIN pat secret\r\n", 60_000],
  ["nothing", "", 1],
])("a named proxy that sends %s is dropped, and the log says why once", async (_, first, headerTimeout) => {
  const { open, logged } = await serve(PROXIED, { headerTimeout });
  const clients = [open(first), open(first)];
  await Promise.all(clients.map(({ closed }) => closed));
  expect(clients.map(({ heard }) => heard)).toEqual(["", ""]);
  expect(logged).toEqual([expect.stringContaining("sent no valid PROXY header")]);
});

test.each([
  [{}, "imap", textHeader("192.0.2.7"), "add it to POSTERN_PROXY_PROTOCOL."],
  [{ POSTERN_PROXY_PROTOCOL: "192.0.2.0/24" }, "imap", binaryHeader("192.0.2.7"), "add it to POSTERN_PROXY_PROTOCOL."],
  [PROXIED, "lmtp", textHeader("192.0.2.7"), "add lmtp to POSTERN_PROXY_PROTOCOL_SERVICES."],
])("with %j, %s drops a header that it did not expect", async (env, service, header, advice) => {
  const { open, logged } = await serve(env, { service });
  const client = open(header);
  await client.closed;
  expect(client.heard).not.toContain("PROXY");
  expect(logged).toEqual([expect.stringContaining(advice)]);
});

test("an address has a limit, which an IPv6 network shares, and a slot is freed when a client leaves", async () => {
  const { listener, open, greeting } = await serve({ ...PROXIED, POSTERN_CONNECTIONS_PER_ADDRESS: "2" });
  const first = open(textHeader("2001:db8::1"));
  await once(first.socket, "data");
  expect(await greeting(textHeader("2001:db8::2"))).toBe("2001:db8::2 ");
  expect(await greeting(textHeader("2001:db8::3"))).toMatch(/^\* BYE .*Too many connections/);
  expect(await greeting(textHeader("2001:db8:1::1"))).toBe("2001:db8:1::1 ");
  first.socket.end();
  await expect.poll(() => listener.open).toBe(2);
  expect(await greeting(textHeader("2001:db8::3"))).toBe("2001:db8::3 ");
});

test("loopback has no limit", async () => {
  const { greeting } = await serve({ POSTERN_CONNECTIONS_PER_ADDRESS: "1" });
  expect([await greeting(), await greeting()]).toEqual(["127.0.0.1 ", "127.0.0.1 "]);
});
