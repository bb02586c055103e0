import { expect, test } from "vitest";
import { useStore } from "../test-support/fixture.ts";
import { deliver, mail } from "../test-support/mail.ts";

const t = useStore();
const ownNames = async () => (await t.account.mailboxes()).filter(({ role }) => !role).map(({ name }) => name);

test("an account starts with six subscribed mailboxes", async () => {
  const names = ["Archive", "Drafts", "INBOX", "Junk", "Sent", "Trash"];
  expect(await t.account.mailboxes()).toMatchObject(names.map((name) => ({ name, role: name.toLowerCase() })));
  expect(await t.account.subscriptions()).toEqual(names);
});

test("a name has one spelling, and brings its ancestors", async () => {
  await t.account.createMailbox("inbox/Cafe\u0301/2025/");
  expect(await ownNames()).toEqual(["INBOX/Café", "INBOX/Café/2025"]);
  expect(await t.account.findMailbox("Inbox/Café")).toMatchObject({ name: "INBOX/Café" });
  await expect(t.account.createMailbox("INBOX/Café")).rejects.toMatchObject({ code: "already-exists" });
});

test.each(["", "/a", "a//b", "a\0b", "a\r\nb", "\ud800", "x".repeat(1001), "a/".repeat(65)])(
  "bad name %# is refused",
  async (name) => {
    await expect(t.account.createMailbox(name)).rejects.toMatchObject({ code: "invalid" });
    expect(await t.account.findMailbox(name)).toBeNull();
  },
);

test("a rename takes descendants, mail and subscriptions along", async () => {
  const child = await t.account.createMailbox("Work/Plans", { subscribe: true });
  await t.account.createMailbox("Workshop");
  await t.account.append(child.id, [{ content: mail() }]);
  await t.account.renameMailbox("Work", "Old/Job");

  expect(await ownNames()).toEqual(["Old", "Old/Job", "Old/Job/Plans", "Workshop"]);
  expect(await t.account.findMailbox("Old/Job/Plans")).toMatchObject({ uidValidity: child.uidValidity, total: 1 });
  expect((await t.account.subscriptions()).filter((name) => /Work|Old/.test(name))).toEqual([
    "Old/Job",
    "Old/Job/Plans",
  ]);
  await expect(t.account.renameMailbox("Old", "Old/Inner")).rejects.toMatchObject({ code: "not-allowed" });
  await expect(t.account.renameMailbox("Old", "Sent")).rejects.toMatchObject({ code: "already-exists" });
  await expect(t.account.renameMailbox("Work", "Else")).rejects.toMatchObject({ code: "not-found" });
});

test("renaming INBOX moves its mail and leaves its children", async () => {
  await t.account.createMailbox("INBOX/Child");
  await deliver(t.account, mail());
  await t.account.renameMailbox("inbox", "Earlier");
  expect(await ownNames()).toEqual(["Earlier", "INBOX/Child"]);
  expect(await t.account.findMailbox("Earlier")).toMatchObject({ total: 1 });
  expect(await t.account.findMailbox("INBOX")).toMatchObject({ total: 0, uidNext: 2 });
});

test("deleting keeps descendants, and the same name comes back with a higher UIDVALIDITY", async () => {
  await t.account.createMailbox("Work/Plans");
  const work = await t.account.findMailbox("Work");
  await t.account.append(work.id, [{ content: mail() }]);
  await t.account.deleteMailbox(work.id);
  expect(await ownNames()).toEqual(["Work/Plans"]);
  expect((await t.account.createMailbox("Work")).uidValidity).toBeGreaterThan(work.uidValidity);
  await expect(t.account.deleteMailbox(t.inbox)).rejects.toMatchObject({ code: "not-allowed" });
});

test("a role belongs to one mailbox, which is made again when it is needed", async () => {
  await expect(t.account.createMailbox("Bin", { role: "trash" })).rejects.toMatchObject({ code: "not-allowed" });
  expect(await t.account.ensureMailbox("archive")).toMatchObject({ id: t.archive });
  const snoozed = await t.account.createMailbox("Snoozed");
  expect(await t.account.ensureMailbox("snoozed")).toMatchObject({ id: snoozed.id, role: "snoozed" });

  await t.account.deleteMailbox(t.archive);
  await t.account.renameMailbox("Junk", "Archive");
  expect(await t.account.ensureMailbox("archive")).toMatchObject({ name: "Archive 2", role: "archive" });
});
