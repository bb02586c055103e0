import { expect, test } from "vitest";
import { silentLog } from "../../log.ts";
import { createStore } from "../store.ts";
import { useStore } from "../test-support/fixture.ts";
import { deliver, mail } from "../test-support/mail.ts";
import { Flag } from "../types.ts";

const t = useStore();
const WAITING = "SELECT FROM pg_stat_activity WHERE datname = current_database() AND wait_event_type = 'Lock'";

/** Starts `ours`, which takes its snapshot and waits for the lock, and then commits `theirs` on another node. */
async function overtaken(ours, theirs) {
  const other = createStore({ database: t.database, log: silentLog }).account(t.account.id);
  const { result } = await other.write(async (writer) => {
    await theirs(writer);
    const result = ours();
    result.catch(() => {});
    await expect.poll(() => t.database.query(WAITING)).toHaveLength(1);
    return { result };
  });
  return result;
}

test("a delivery joins the thread of a message that was committed while it waited", async () => {
  const original = mail({ "Message-ID": "<a@example.com>", Subject: "Choir" });
  const reply = mail({ "In-Reply-To": "<a@example.com>", Subject: "Re: Choir" });
  const [entry] = await overtaken(
    () => deliver(t.account, reply),
    (writer) => writer.append("inbox", [{ content: original }]),
  );
  const [first] = (await t.account.index(t.inbox)).entries();
  expect(entry).toMatchObject({ uid: 2, threadId: first.threadId });
});

test("a delivery is refused if the account filled up while it waited", async () => {
  await t.account.setLimits({ storage: null, messages: 1 });
  const delivery = overtaken(
    () => deliver(t.account, mail()),
    (writer) => writer.append(t.archive, [{ content: mail() }]),
  );
  await expect(delivery).rejects.toMatchObject({ code: "over-quota" });
});

test("a flag change keeps what another node set while it waited", async () => {
  await deliver(t.account, mail());
  await t.account.index(t.inbox);
  await overtaken(
    () => t.account.setFlags(t.inbox, [1], { mode: "add", flags: Flag.flagged }),
    (writer) => writer.setFlags(t.inbox, [1], { mode: "add", flags: Flag.seen }),
  );
  expect((await t.account.index(t.inbox)).find(1).flags).toBe(Flag.seen | Flag.flagged);
});

test("a message is stored the same by itself as in a batch", async () => {
  const other = await t.addAccount();
  const entry = {
    content: mail({ References: "<x@example.com> <y@example.com>" }),
    flags: Flag.deleted,
    receivedAt: 5000,
  };
  await t.account.append("inbox", [entry]);
  await other.write((writer) => writer.append("inbox", [entry]));
  const ids = "'{account_id,id,email_id,thread_id,mailbox_id,modseq,saved_at}'::text[]";
  for (const table of ["emails", "email_chunks", "email_texts", "thread_links", "entries"]) {
    const rowsOf = ({ id }) =>
      t.database.query(
        `SELECT to_jsonb(t) - ${ids} - 'indexed' AS row FROM ${table} t WHERE account_id = $1 ORDER BY 1`,
        [id],
      );
    expect(await rowsOf(t.account)).not.toEqual([]);
    expect(await rowsOf(t.account)).toEqual(await rowsOf(other));
  }
});
