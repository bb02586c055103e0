import { Registry } from "prom-client";
import { expect, test, vi } from "vitest";
import { silentLog } from "../../logging/logger.ts";
import { bufferContent } from "../../mime/content.ts";
import { parseSettings } from "../../settings/settings.ts";
import { mail } from "../../store/test-support/mail.ts";
import { GENUINE, useJunk } from "../test-support/junk.ts";
import { startRspamd } from "../test-support/rspamd.ts";
import { Rspamd } from "./client.ts";
import { measureRspamd } from "./metrics.ts";

const { world, node } = await useJunk();
const virus = (name) => ({ [name]: { options: ["Eicar\r\nSignature"] } });

test("rspamd gets the envelope and the message, and each of its actions has its effect", async () => {
  const rspamd = await startRspamd();
  const { send, receive, senderRules } = node({ env: { POSTERN_RSPAMD_URL: rspamd.url } });
  await send([world.pat, world.kim], { client: GENUINE, from: "ada@shop.test", fields: { Subject: "Scan me" } });
  const envelope = { ip: [GENUINE], helo: ["client.example.net"], from: ["ada@shop.test"], hostname: ["mx.shop.test"] };
  const headers = { ...envelope, rcpt: [world.pat.address, world.kim.address] };
  expect(rspamd.requests).toMatchObject([{ path: "/checkv2", headers, body: expect.stringContaining("Scan me") }]);

  for (const [reply, expected] of [
    [{ action: "no action" }, "INBOX"],
    [{ action: "greylist", score: 4 }, "INBOX"],
    [{ action: "soft reject", score: 4 }, "INBOX"],
    [{ action: "soft reject", score: 7 }, ["rspamd-spam"]],
    [{ action: "add header" }, ["rspamd-spam"]],
    [{ action: "rewrite subject" }, ["rspamd-spam"]],
    [{ action: "reject" }, ["rspamd-reject"]],
    [{ action: "discard" }, ["rspamd-reject"]],
    [{ action: "no action", symbols: virus("CLAM_VIRUS_FAIL") }, "INBOX"],
  ]) {
    rspamd.reply = reply;
    expect(await receive(world.pat, { sender: "jörg@shop.test" }), JSON.stringify(reply)).toEqual(expected);
  }

  await senderRules.add(world.pat.id, { kind: "allow", name: "shop.test" });
  rspamd.reply = { action: "no action", symbols: virus("CLAM_VIRUS") };
  expect(await receive(world.pat)).toEqual(["virus"]);
  rspamd.reply.action = "reject";
  expect(await send(world.pat)).toEqual(["550 5.7.1 The message has a virus: Eicar??Signature"]);
});

test("while rspamd fails, mail is delivered, and the log and the metrics say so", async () => {
  const mock = await startRspamd();
  const log = { ...silentLog, warn: vi.fn(), info: vi.fn() };
  const { receive, rspamd } = node({ env: { POSTERN_RSPAMD_URL: mock.url }, log });
  const registry = new Registry();
  measureRspamd(registry, rspamd);
  for (const answer of [{ status: 500 }, { status: 200, reply: "<html>" }]) {
    Object.assign(mock, answer);
    expect(await receive(world.pat)).toBe("INBOX");
  }
  expect(await registry.metrics()).toMatch(/postern_rspamd_up 0.*result="unscanned"} 2/s);
  expect(log.warn).toHaveBeenCalledOnce();

  mock.reply = { action: "add header" };
  expect(await receive(world.pat)).toEqual(["rspamd-spam"]);
  expect(await registry.metrics()).toContain("postern_rspamd_up 1");
  mock.close();
  expect(await receive(world.pat)).toBe("INBOX");
});

test("messages stop waiting for an rspamd that never answers", async () => {
  const mock = Object.assign(await startRspamd(), { reply: null });
  const rspamd = new Rspamd({ url: mock.url }, silentLog, 50);
  const content = bufferContent(mail());
  const read = vi.spyOn(content, "read");
  const client = { address: GENUINE, helo: "x" };
  for (let times = 0; times < 6; times++) {
    expect(
      await rspamd.scan({ content, sender: "", client, recipients: [], reverse: { status: "unknown" } }),
    ).toBeNull();
  }
  expect([read.mock.calls.length, rspamd.counts.unscanned]).toEqual([3, 6]);
});

test("what users file is learned once, and waits while the controller fails", async () => {
  const [scanner, controller] = [await startRspamd(), await startRspamd()];
  const env = {
    POSTERN_RSPAMD_URL: scanner.url,
    POSTERN_RSPAMD_CONTROLLER_URL: controller.url,
    POSTERN_RSPAMD_PASSWORD: "open sesame",
  };
  const { receive, move, learn } = node({ env });
  const taught = () => controller.requests.filter(({ body }) => body.includes("Teach me")).map(({ path }) => path);
  await learn();
  scanner.reply = { action: "add header" };
  await receive(world.pat, { fields: { Subject: "Teach me" } });
  await learn();
  expect(taught()).toEqual([]);
  await move(world.pat, "INBOX");
  controller.status = 401;
  await expect(move(world.pat, "Junk")).rejects.toThrow("POSTERN_RSPAMD_PASSWORD");
  controller.status = 200;
  for (let times = 0; times < 2; times++) {
    await world.database.query("UPDATE junk_reports SET train_at = now() WHERE train_at IS NOT NULL");
    await learn();
  }
  expect(taught()).toEqual(["/learnham", "/learnspam", "/learnspam"]);
  expect([scanner, controller].map(({ requests }) => requests[0].headers.password)).toEqual([
    undefined,
    ["open sesame"],
  ]);
});

test("the controller is found at its standard port, and a password in the URL is not repeated", () => {
  const read = (url) => parseSettings({ POSTERN_RSPAMD_URL: url }).rspamd;
  expect(read("http://rspamd:11333/checkv2")).toEqual({
    url: "http://rspamd:11333",
    controllerUrl: "http://rspamd:11334",
  });
  expect(read("https://example.org/rspamd/").controllerUrl).toBe("https://example.org/rspamd");
  expect(() => read("http://me:secret@rspamd")).toThrow("POSTERN_RSPAMD_URL is not valid.");
});
