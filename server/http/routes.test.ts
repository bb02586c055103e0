import { expect, onTestFinished, test } from "vitest";
import { silentLog as log } from "../logging/logger.ts";
import { Admission } from "../net/admission.ts";
import { Listener } from "../net/listener.ts";
import { startProxy, textHeader } from "../net/test-support/proxy.ts";
import { parseSettings } from "../settings/settings.ts";
import { createRoutes } from "./routes.ts";
import { HttpServer, sendText } from "./server.ts";

test("a remote browser is sent to HTTPS, while an authority, a monitor and this machine are not", async () => {
  const handle = createRoutes({
    metrics: { httpRequests: { startTimer: () => () => {} } },
    challengeAnswer: async (token) => `${token}.thumbprint`,
    secureOrigin: () => "https://mail.example.org",
    webmail: async (_, response) => sendText(response, 200, "webmail"),
  });
  const settings = parseSettings({ POSTERN_PROXY_PROTOCOL: "127.0.0.1", POSTERN_PROXY_PROTOCOL_SERVICES: "http" });
  const protocol = new HttpServer({ handle, log });
  const options = { service: "http", host: "127.0.0.1", port: 0, protocol, tls: "starttls", log };
  const [near, far] = [
    new Listener(options),
    new Listener({ ...options, admission: new Admission({ settings, log }) }),
  ];
  for (const listener of [near, far]) {
    await listener.listen();
    onTestFinished(() => listener.close());
  }
  onTestFinished(() => protocol.drain());
  const afar = await startProxy(far.port, textHeader("192.0.2.7"), { together: true });
  async function get(port, path) {
    const response = await fetch(`http://127.0.0.1:${port}${path}`, { redirect: "manual" });
    return response.headers.get("location") ?? response.text();
  }

  expect(await get(afar, "//example.net/?a=1")).toBe("https://mail.example.org//example.net/?a=1");
  expect(await get(afar, "/.well-known/acme-challenge/abc")).toBe("abc.thumbprint");
  expect(await get(afar, "/healthz")).toBe("ok\n");
  expect(await get(near.port, "/login")).toBe("webmail");
});
