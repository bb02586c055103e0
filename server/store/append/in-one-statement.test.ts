import { describe, expect, onTestFinished, test } from "vitest";
import { silentLog } from "../../logging/logger.ts";
import { useStore } from "../test-support/fixture.ts";
import { deliver, mail } from "../test-support/mail.ts";
import { createTestStore } from "../test-support/store.ts";
import { Flag } from "../types.ts";

const t = useStore();
const WAITING = "SELECT FROM pg_stat_activity WHERE datname = current_database() AND wait_event_type = 'Lock'";

const otherNode = () => createTestStore({ database: t.database, log: silentLog }).account(t.account.id);

/** Starts `ours` while another node has the lock, and commits `theirs` once `ours` waits for it. */
async function overtaken(ours, theirs) {
  const { result } = await otherNode().write(async (writer) => {
    await theirs(writer);
    const result = ours();
    result.catch(() => {});
    await expect.poll(() => t.database.query(WAITING)).toHaveLength(1);
    return { result };
  });
  return result;
}

/** Commits `theirs` when the statement of `ours` has taken its snapshot, and has yet to ask for the lock. */
async function outdated(ours, theirs) {
  await t.database.query(`
    CREATE FUNCTION pause() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
      IF current_query() LIKE '%SKIP LOCKED%' THEN PERFORM pg_advisory_xact_lock(77); END IF; RETURN NULL; END $$;
    CREATE TRIGGER pause BEFORE UPDATE ON mail_accounts EXECUTE FUNCTION pause()`);
  onTestFinished(() => t.database.query("DROP FUNCTION pause CASCADE"));
  const { result } = await t.database.transaction(async (transaction) => {
    await transaction.query("SELECT pg_advisory_xact_lock(77)");
    const result = ours();
    result.catch(() => {});
    await expect.poll(() => t.database.query(WAITING)).toHaveLength(1);
    await otherNode().write(theirs);
    return { result };
  });
  return result;
}

describe.each([
  ["while it waited for the lock", overtaken],
  ["after its snapshot", outdated],
])("a delivery takes account of what was committed %s", (_, race) => {
  test("and joins the thread of that message", async () => {
    const original = mail({ "Message-ID": "<a@example.com>", Subject: "Choir" });
    const reply = mail({ "In-Reply-To": "<a@example.com>", Subject: "Re: Choir" });
    const [entry] = await race(
      () => deliver(t.account, reply),
      (writer) => writer.append("inbox", [{ content: original }]),
    );
    const [first] = (await t.account.index(t.inbox)).entries();
    expect(entry).toMatchObject({ uid: 2, threadId: first.threadId });
  });

  test("and is refused if that filled the account", async () => {
    await t.account.setLimits({ storage: null, messages: 1 });
    const delivery = race(
      () => deliver(t.account, mail()),
      (writer) => writer.append(t.archive, [{ content: mail() }]),
    );
    await expect(delivery).rejects.toMatchObject({ code: "over-quota" });
  });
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
