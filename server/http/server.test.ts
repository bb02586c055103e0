import { once } from "node:events";
import http, { type IncomingMessage, type ServerResponse } from "node:http";
import https from "node:https";
import { connect } from "node:net";
import { text } from "node:stream/consumers";
import { expect, onTestFinished, test } from "vitest";
import { silentLog as log } from "../logging/logger.ts";
import { Listener } from "../net/listener.ts";
import { createTestCertificates } from "../net/test-support/certificates.ts";
import { clientOf } from "./client.ts";
import { type Handler, HttpServer } from "./server.ts";

const certificates = await createTestCertificates();

async function serve(handle: Handler, service: "http" | "https" = "http") {
  const protocol = new HttpServer({ handle, certificates, log });
  const tls = service === "https" ? "implicit" : "starttls";
  const listener = new Listener({ service, host: "127.0.0.1", port: 0, protocol, tls, log });
  await listener.listen();
  onTestFinished(async () => {
    listener.close();
    await protocol.drain();
  });
  async function get(path = "/", headers = {}): Promise<IncomingMessage> {
    const options = {
      host: listener.host,
      port: listener.port,
      path,
      headers,
      ca: certificates.ca,
      servername: "localhost",
    };
    return (await once({ http, https }[service].get(options), "response"))[0];
  }
  return { protocol, listener, get };
}

const describeClient: Handler = async (request, response) => {
  response.end(JSON.stringify(clientOf(new Headers(request.headers as Record<string, string>))));
};

test.each([
  ["http", {}, { tls: false, loopback: true, secure: true }],
  ["http", { host: "localhost:3080" }, { tls: false, loopback: true, secure: true }],
  ["http", { host: "[::1]:3080" }, { tls: false, loopback: true, secure: true }],
  ["http", { "x-forwarded-for": "127.0.0.1" }, { tls: false, loopback: false, secure: false }],
  ["http", { "x-forwarded-proto": "https" }, { tls: false, loopback: false, secure: false }],
  ["http", { host: "mail.example.org" }, { tls: false, loopback: false, secure: false }],
  [
    "http",
    { via: "proxy", "X-Postern-TLS": "true", "x-postern-loopback": "true", "x-postern-address": "192.0.2.1" },
    { tls: false, loopback: false, secure: false },
  ],
  ["https", { forwarded: "for=192.0.2.1" }, { tls: true, loopback: false, secure: true }],
] as const)("over %s with %j the app sees %j", async (service, headers, client) => {
  const { get } = await serve(describeClient, service);
  expect(JSON.parse(await text(await get("/", headers)))).toEqual({
    address: client.loopback ? "127.0.0.1" : "0.0.0.0",
    mistake: client.loopback ? undefined : expect.stringContaining("POSTERN_TRUSTED_PROXIES"),
    ...client,
  });
});

test("plain text on the TLS port ends that connection alone", async () => {
  const { listener, get } = await serve(describeClient, "https");
  const socket = connect(listener.port, listener.host).resume();
  socket.write("GET / HTTP/1.1\r\n\r\n");
  await once(socket, "close");
  expect((await get()).statusCode).toBe(200);
  await expect.poll(() => listener.open).toBe(1);
});

test("a handler's failure is a 500 that tells nothing", async () => {
  const { get } = await serve(() => Promise.reject(new Error("secret")));
  const response = await get();
  expect([response.statusCode, await text(response)]).toEqual([500, "Something went wrong on the server.\n"]);
});

test.each(["http", "https"] as const)("a drain of %s finishes a download and ends an event stream", async (service) => {
  let download: ServerResponse | undefined;
  const { protocol, get } = await serve(async (request, response) => {
    if (request.url === "/events") response.setHeader("content-type", "text/event-stream");
    else download = response;
    response.write("begun");
  }, service);
  const [events, file] = [await get("/events"), await get("/file")];

  const drained = protocol.drain();
  await expect(text(events)).rejects.toThrow("aborted");
  download?.end(Buffer.alloc(4_000_000, "x"));
  expect(await text(file)).toHaveLength(4_000_005);
  await drained;
});

test("a drain waits for the handler of a request whose client has left", async () => {
  const events: string[] = [];
  let finish = () => {};
  const { protocol, listener, get } = await serve(async (_, response) => {
    response.flushHeaders();
    await new Promise<void>((resolve) => (finish = resolve));
    events.push("handled");
  });
  (await get()).destroy();
  await expect.poll(() => listener.open).toBe(0);
  const drained = protocol.drain().then(() => events.push("drained"));
  await new Promise(setImmediate);
  finish();
  await drained;
  expect(events).toEqual(["handled", "drained"]);
});
