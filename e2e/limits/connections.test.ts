import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { connect } from "node:net";
import { text } from "node:stream/consumers";
import { connect as connectTls } from "node:tls";
import { expect, onTestFinished, test, vi } from "vitest";
import { HttpServer, sendText } from "../../server/http/server.ts";
import { createLogger } from "../../server/logging/logger.ts";
import { Admission } from "../../server/net/admission.ts";
import { Listener } from "../../server/net/listener.ts";
import { openFileLimit, roomForConnections } from "../../server/net/open-files.ts";
import { createTestCertificates } from "../../server/net/test-support/certificates.ts";
import { textHeader } from "../../server/net/test-support/proxy.ts";
import { SERVICES } from "../../server/settings/ports.ts";
import { parseSettings } from "../../server/settings/settings.ts";

const certificates = await createTestCertificates();
const ONE = { POSTERN_MAX_CONNECTIONS: "1" };
const isTlsFirst = (service) => service.endsWith("s");
const get = (path) => `GET ${path} HTTP/1.1\r\nHost: localhost\r\n\r\n`;

/** Listens on every port of a node, with stub servers: mail protocols write "hello", and HTTP echoes the path. */
async function startNode(env, openFiles) {
  const logged = [];
  const log = createLogger("warn", { write: (line) => logged.push(JSON.parse(line).msg) });
  const admission = new Admission({ settings: parseSettings(env), certificates, log, openFiles });
  const web = new HttpServer({ certificates, log, handle: async ({ url }, response) => sendText(response, 200, url) });
  const mail = { accept: (socket) => socket.resume().write("hello") };
  const ports = {};
  for (const service of SERVICES) {
    const [protocol, tls] = [service.startsWith("http") ? web : mail, isTlsFirst(service) ? "implicit" : "starttls"];
    ports[service] = new Listener({ service, host: "127.0.0.1", port: 0, protocol, tls, admission, log });
    await ports[service].listen();
  }
  onTestFinished(() => {
    for (const listener of Object.values(ports)) {
      listener.close();
      listener.disconnectAll();
    }
  });
  const open = (service) => connect(ports[service].port, "127.0.0.1").on("error", () => {});
  return {
    ports,
    logged,
    open,
    async hold(service = "imap") {
      const socket = open(service);
      expect(String(await once(socket, "data"))).toBe("hello");
      return socket;
    },
    /** All that the server says before it closes. */
    async hear(service, request = "", proxyHeader = "") {
      const plain = open(service);
      await new Promise((resolve) => plain.write(proxyHeader, resolve));
      const socket = isTlsFirst(service)
        ? connectTls({ socket: plain, ca: certificates.ca, host: "localhost" })
        : plain;
      socket.write(request);
      return text(socket);
    },
  };
}

test("a full node says so in each protocol and once in its log, and a place comes free when a client leaves", async () => {
  const node = await startNode({ POSTERN_MAX_CONNECTIONS: "2" });
  const [first] = [await node.hold("imap"), await node.hold("smtp")];
  for (const [services, start] of [
    ["smtp lmtp submission submissions", "421 4.3.2 "],
    ["imap imaps", "* BYE [UNAVAILABLE] "],
    ["pop3 pop3s", "-ERR [SYS/TEMP] "],
    ["managesieve", 'BYE (TRYLATER) "'],
  ]) {
    for (const service of services.split(" ")) {
      expect(await node.hear(service), service).toContain(`${start}The server has too many connections`);
    }
  }
  expect(node.logged).toEqual([expect.stringContaining("2 connections, and refuses more. Raise POSTERN_MAX_CONN")]);
  first.end();
  await expect.poll(() => node.ports.imap.open).toBe(0);
  await node.hold("pop3");
  expect(await node.hear("imap")).toMatch(/^\* BYE/);
});

test.each(["http", "https"])("a full node answers monitors and ACME over %s, and nothing else", async (service) => {
  const node = await startNode(ONE);
  await node.hold();
  for (const path of ["/healthz", "/readyz?from=balancer", "/metrics", "/.well-known/acme-challenge/a_b-c"]) {
    expect(await node.hear(service, get(path))).toMatch(/^HTTP\/1.1 200 .*Connection: close/s);
  }
  for (const path of ["/mail/inbox", "/healthz/../api/events", "/.well-known/acme-challenge/../../api/events"]) {
    expect(await node.hear(service, get(path))).toMatch(/^HTTP\/1.1 503 .*retry-after.*too many connections/s);
  }
});

test("silent clients hold only so many spare places, not for long, and keep no health check out", async () => {
  const node = await startNode(ONE);
  await node.hold();
  vi.useFakeTimers({ toFake: ["setTimeout", "clearTimeout"] });
  onTestFinished(() => vi.useRealTimers());
  const silent = Array.from({ length: 50 }, () => node.open("http").resume());
  const gone = silent.map((socket) => new Promise((resolve) => socket.once("close", resolve)));
  await Promise.all(gone.slice(0, 50 - 32));
  expect(await node.hear("http", get("/readyz"))).toMatch(/^HTTP\/1.1 200/);
  expect(silent.filter(({ closed }) => !closed)).toHaveLength(31);
  vi.advanceTimersByTime(10_000);
  await Promise.all(gone);
});

test("a connection counts before its PROXY header, and a refusal inside TLS comes after one", async () => {
  const node = await startNode({ ...ONE, POSTERN_PROXY_PROTOCOL: "127.0.0.1" });
  node.open("imap");
  await expect.poll(() => node.ports.imap.open).toBe(1);
  expect(await node.hear("imaps", "", textHeader("192.0.2.7"))).toMatch(/^\* BYE .* too many connections/);
});

test("the limit on open files lowers the setting, and the log names it", async () => {
  const node = await startNode({ POSTERN_MAX_CONNECTIONS: "500" }, 8);
  await Promise.all([node.hold(), node.hold()]);
  expect(await node.hear("imap")).toMatch(/^\* BYE/);
  expect(node.logged).toEqual([
    expect.stringContaining("lowered to 2 by the limit of 8 open files"),
    expect.stringContaining("Raise the limit of 8 open files"),
  ]);
});

test("connections leave a share of the open files to everything else", () => {
  expect([1024, 20_000, 65_536, Infinity].map(roomForConnections)).toEqual([624, 18_000, 58_982, Infinity]);
  expect(openFileLimit()).toBe(Number(execFileSync("/bin/sh", ["-c", "ulimit -n"])) || Infinity);
});
