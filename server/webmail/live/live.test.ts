import { expect, onTestFinished, test } from "vitest";
import { silentLog } from "../../logging/logger.ts";
import { createStore } from "../../store/store.ts";
import { deliver, mail } from "../../store/test-support/mail.ts";
import { Flag } from "../../store/types.ts";
import { useWebmail } from "../test-support/fixture.ts";
import { eventResponse } from "./response.ts";

const t = useWebmail();

function connect({ since, lastEventId }) {
  let [signedIn, onEnd] = [true, null];
  const session = {
    isSignedIn: async () => signedIn,
    watchSession(wake) {
      onEnd = wake;
      return () => {
        onEnd = null;
      };
    },
  };
  const headers = lastEventId === undefined ? {} : { "Last-Event-ID": lastEventId };
  const request = new Request(`http://localhost/api/events?since=${since}`, { headers });
  const reader = eventResponse(t.web, request, session, expect.unreachable).body.getReader();
  return {
    /** Null at the end of the stream. */
    async next() {
      for (;;) {
        const { done, value } = await reader.read();
        if (done) return null;
        const [, id, data] = /^(?:id: (\d+)\n)?data: (.*)\n\n$/.exec(Buffer.from(value).toString()) ?? [];
        if (data) return { id, ...JSON.parse(data) };
      }
    },
    close: () => reader.cancel(),
    isWatching: () => onEnd !== null,
    revoke() {
      signedIn = false;
      onEnd();
    },
  };
}

test("a stream tells of deliveries, flags and settings, and resumes with nothing missed", async () => {
  const { modSeq: since } = await t.web.overview();
  const early = await t.add("Before connecting");
  const stream = connect({ since });
  expect(await stream.next()).toMatchObject({
    threadIds: [early.threadId],
    arrivals: [{ subject: "Before connecting" }],
  });
  await t.web.createLabel("Home");
  const last = await stream.next();
  expect(last).toMatchObject({ settings: { labels: [{ name: "Home" }] }, arrivals: [] });
  await stream.close();
  await expect.poll(stream.isWatching).toBe(false);

  await t.account.setFlags(t.inbox, [early.uid], { mode: "add", flags: Flag.seen });
  const [missed, filed] = [await t.add("Missed"), await t.add("Filed", { into: "archive" })];
  const resumed = connect({ since, lastEventId: last.id });
  const event = await resumed.next();
  expect(event).toMatchObject({
    id: String(await t.account.modSeq()),
    mailboxIds: [t.inbox, t.archive],
    threadIds: [early.threadId, missed.threadId, filed.threadId],
    arrivals: [{ subject: "Missed" }],
  });
  expect(event.mailboxes[0]).toMatchObject({ total: 2, unread: 1 });
});

test.each(["nonsense", "999999"])("resuming from %j asks for a fresh start", async (lastEventId) => {
  expect(await connect({ since: 0, lastEventId }).next()).toMatchObject({ kind: "reset" });
});

test("undoing an archive is no news", async () => {
  const { undo } = await t.web.act(await t.rows("INBOX", await t.add("Note")), { kind: "archive" });
  const since = await t.account.modSeq();
  await t.web.undo(undo);
  expect(await connect({ since }).next()).toMatchObject({ kind: "change", arrivals: [] });
});

test("a stream ends with its session, and with the server", async () => {
  const [revoked, other] = [connect({ since: 0 }), connect({ since: 0 })];
  await Promise.all([revoked.next(), other.next()]);
  revoked.revoke();
  expect([await revoked.next(), await revoked.next()]).toMatchObject([{ kind: "signed-out" }, null]);
  await t.webmail.close();
  expect(await other.next()).toBeNull();
});

test("a delivery on another node reaches the stream", async () => {
  const elsewhere = createStore({ database: t.database, log: silentLog });
  onTestFinished(() => elsewhere.close());
  await t.store.start();
  const stream = connect({ since: await t.account.modSeq() });
  await stream.next();
  await deliver(elsewhere.account(t.account.id), mail());
  expect(await stream.next()).toMatchObject({ arrivals: [{ subject: "Shed key" }] });
});
