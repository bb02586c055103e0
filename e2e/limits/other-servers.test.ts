import { once } from "node:events";
import { createServer as createHttps } from "node:https";
import { createServer, Socket } from "node:net";
import { afterEach, expect, onTestFinished, test, vi } from "vitest";
import { bufferContent } from "../../server/mime/content.ts";
import { generateSelfSigned } from "../../server/net/tls/self-signed.ts";
import { MtaStsPolicies } from "../../server/outbound/remote/mta-sts.ts";
import { converse } from "../../server/outbound/remote/session.ts";
import { Transport } from "../../server/outbound/remote/transport.ts";
import { parseSettings } from "../../server/settings/settings.ts";
import { mail } from "../../server/store/test-support/mail.ts";

const MINUTE = 60_000;
const { signal } = new AbortController();
const PARCEL = { sender: "pat@example.org", content: bufferContent(mail()), signal, mustStop: async () => false };
const RECIPIENTS = [{ address: "ada@example.net", position: 0 }];
const NO_ROWS = { query: async () => [] };
const deferred = (words) => [{ state: "deferred", detail: expect.stringContaining(words) }];
const offerTo = (port) =>
  converse({ name: "mx.example.net", address: "127.0.0.1", port, tls: "none" }, PARCEL, RECIPIENTS);

afterEach(() => {
  // In this order, or a spy on a fake timer would bring the fake back.
  vi.restoreAllMocks();
  vi.useRealTimers();
});

async function listen(server) {
  server.on("connection", (socket) => socket.on("error", () => {}));
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void server.close());
  return server.address().port;
}

test("a server that never takes the connection is given up after 30 s", async () => {
  // Loopback cannot be made to drop a SYN, so the socket is left as it is while it waits for an answer.
  const connect = vi.spyOn(Socket.prototype, "connect").mockImplementation(function () {
    return Object.assign(this, { connecting: true });
  });
  const offering = offerTo(await listen(createServer()));
  const [socket] = connect.mock.contexts;
  expect(socket.timeout).toBe(30_000);
  socket.emit("timeout");
  expect(await offering).toMatchObject(deferred("No answer"));
});

test("one that never greets is given up after five minutes", async () => {
  const port = await listen(createServer((socket) => socket.resume()));
  vi.useFakeTimers({ toFake: ["setTimeout", "clearTimeout"] });
  const timers = vi.spyOn(globalThis, "setTimeout");
  const offering = offerTo(port);
  while (!timers.mock.calls.some(([, delay]) => delay === 5 * MINUTE)) await new Promise(setImmediate);
  vi.advanceTimersByTime(5 * MINUTE);
  expect(await offering).toMatchObject(deferred("timeout"));
});

test("one that never ends its answer is given up after an hour", async () => {
  const server = createServer((socket) => socket.write("220 Hello\r\n"));
  const port = await listen(server);
  vi.useFakeTimers({ toFake: ["setTimeout", "clearTimeout"] });
  const offering = offerTo(port);
  const [socket] = await once(server, "connection");
  await once(socket, "data");
  socket.write("250-");
  vi.advanceTimersByTime(60 * MINUTE);
  expect(await offering).toMatchObject(deferred("too slow"));
});

test("an attempt tries five servers, at two addresses each", async () => {
  let visits = 0;
  const mxPort = await listen(createServer((socket) => socket.end(`421 Visit ${++visits}\r\n`)));
  const records = Array.from({ length: 20 }, (_, priority) => ({ priority, exchange: `mx${priority}.example.net` }));
  const dns = {
    mx: async () => ({ exists: true, records }),
    txt: async () => [],
    published: async () => Array(20).fill("127.0.0.1"),
  };
  const settings = parseSettings({ POSTERN_MX_PORT: String(mxPort), POSTERN_DANE_RESOLVER: "off" });
  const transport = new Transport({ database: NO_ROWS, dns, settings });
  expect([await transport.deliver(PARCEL, RECIPIENTS), visits]).toMatchObject([deferred("421"), 10]);
});

test("an MTA-STS policy that is too long, or takes more than 30 s, is not used", async () => {
  const pair = await generateSelfSigned(["mta-sts.example.net"]);
  const server = createHttps(pair);
  const reasons = [];
  const options = {
    database: NO_ROWS,
    dns: { txt: async () => ["v=STSv1; id=1"], published: async () => ["127.0.0.1"] },
    log: { warn: ({ err }) => reasons.push(err.message) },
    policyPort: await listen(server),
    ca: [pair.cert],
  };
  /** The response never ends. */
  async function policyAfter(act) {
    const policy = new MtaStsPolicies(options).of("example.net", signal);
    const [, response] = await once(server, "request");
    response.writeHead(200, { "content-type": "text/plain" });
    response.write("version: STSv1\nmode: none\nmax_age: 60\n", () => act(response));
    return policy;
  }
  expect(await policyAfter((response) => response.write("\n".repeat(65_536)))).toBeUndefined();
  const clock = new AbortController();
  const timeout = vi.spyOn(AbortSignal, "timeout").mockReturnValue(clock.signal);
  expect(await policyAfter(() => clock.abort())).toBeUndefined();
  expect([timeout.mock.calls, reasons]).toEqual([
    [[30_000]],
    ["The policy is too long", expect.stringMatching(/abort/)],
  ]);
});
