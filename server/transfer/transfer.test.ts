import { EventEmitter, once } from "node:events";
import { createServer } from "node:net";
import { buffer } from "node:stream/consumers";
import { expect, onTestFinished, test } from "vitest";
import { silentLog as log } from "../logging/logger.ts";
import { createDns } from "../net/dns.ts";
import { startDnsServer } from "../net/test-support/dns-server.ts";
import { contents, mboxOf, note, useImport } from "./test-support/fixture.ts";
import { createTransfer } from "./transfer.ts";

const t = useImport();
const names = await startDnsServer({ "imap.example.net": { A: ["127.0.0.1"] } });

function service() {
  const transfer = createTransfer({
    ...t,
    dns: createDns([names.address]),
    settings: { maxMessageSize: 1 << 20, sandbox: false },
    log,
  });
  onTestFinished(transfer.close);
  return transfer;
}

async function ended(transfer, account = t.account) {
  await expect.poll(async () => (await transfer.imports(account.id))[0].state).not.toBe("running");
  return (await transfer.imports(account.id))[0];
}

function bundle(files) {
  const list = Object.entries(files).map(([path, text]) => ({ path, size: text.length }));
  return { name: null, body: [Buffer.from(`${JSON.stringify(list)}\n${Object.values(files).join("")}`)] };
}

/** A listener of this test's own, which counts connections and closes them. */
async function listener() {
  const seen = { visits: 0 };
  const server = createServer((socket) => socket.on("error", () => {}).end(`Visit ${++seen.visits}\r\n`)).listen(
    0,
    "127.0.0.1",
  );
  await once(server, "listening");
  onTestFinished(() => void server.close());
  return Object.assign(seen, {
    remote: { port: server.address().port, security: "starttls", user: "pat", password: "secret" },
  });
}

test("an uploaded folder is imported, downloaded and uploaded to another account", async () => {
  const transfer = service();
  await transfer.importUpload(t.account.id, bundle({ "Old/a.eml": note("a"), "Old/Work.mbox": mboxOf(note("b")) }));
  expect(await ended(transfer)).toMatchObject({ source: "Old", state: "done", added: 2, fraction: 1 });
  expect(await t.held()).toEqual({ INBOX: ["a"], Work: ["b"] });

  const { name, body } = await transfer.download({ id: t.account.id, address: "pat@example.org" }, "maildir");
  const other = await t.addAccount();
  await transfer.importUpload(other.id, { name, body: [await buffer(body)] });
  expect(await ended(transfer, other)).toMatchObject({ source: "pat@example.org.tar.gz", state: "done" });
  expect(await contents(other)).toEqual(await contents(t.account));
});

test("an upload that is not mail, or not whole, says so", async () => {
  const transfer = service();
  const [whole] = bundle({ "a.eml": note("a") }).body;
  await expect(transfer.importUpload(t.account.id, { name: null, body: [whole.subarray(0, -1)] })).rejects.toThrow(
    "not whole",
  );
  await transfer.importUpload(t.account.id, bundle({ "cv.pdf": "%PDF-1.7" }));
  expect(await ended(transfer)).toMatchObject({
    state: "failed",
    error: expect.stringMatching(/^cv.pdf: It is not mail/),
  });
});

test("an account has one upload at a time", async () => {
  const transfer = service();
  const steps = new EventEmitter();
  const begun = once(steps, "begun");
  async function* slow() {
    steps.emit("begun");
    await once(steps, "finish");
    yield Buffer.from(note("a"));
  }
  const first = transfer.importUpload(t.account.id, { name: "a.eml", body: slow() });
  await begun;
  await expect(transfer.importUpload(t.account.id, bundle({ "b.eml": note("b") }))).rejects.toThrow(
    "An import is running",
  );
  steps.emit("finish");
  await first;
  expect(await ended(transfer)).toMatchObject({ added: 1 });
});

test("an import that has fallen silent is shown as interrupted", async () => {
  await t.database.query(
    "INSERT INTO imports (account_id, source, progress, alive_at) VALUES ($1, 'a', '{}', now() - interval '1 minute')",
    [t.account.id],
  );
  expect(await service().imports(t.account.id)).toMatchObject([{ state: "interrupted" }]);
});

test.each(["127.0.0.1", "0x7f.1", "[::ffff:127.0.0.1]", "imap.example.net"])(
  "an ordinary user cannot reach %s",
  async (host) => {
    const own = await listener();
    const asking = service().importRemote({ id: t.account.id, administrator: false }, { ...own.remote, host });
    await expect(asking).rejects.toMatchObject({ code: "not-allowed" });
    expect(own.visits).toBe(0);
  },
);

test("an administrator reaches the address that the look-up gave", async () => {
  const own = await listener();
  const asking = service().importRemote(
    { id: t.account.id, administrator: true },
    { ...own.remote, host: "imap.example.net" },
  );
  await expect(asking).rejects.toThrow("does not answer as an IMAP server");
  expect(own.visits).toBe(1);
});
