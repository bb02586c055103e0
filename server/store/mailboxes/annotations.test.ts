import { expect, test } from "vitest";
import { useStore } from "../test-support/fixture.ts";
import { MAX_ANNOTATION_SIZE } from "./annotations.ts";

const t = useStore();
const set = (account, mailbox, values) =>
  account.setAnnotations(
    mailbox,
    new Map(Object.entries(values).map(([name, text]) => [name, text === null ? null : Buffer.from(text)])),
  );
const read = async (account, mailbox) =>
  Object.fromEntries((await account.annotations(mailbox)).map(({ name, value }) => [name, String(value)]));

test("shared annotations are the mailbox's, and private ones each user's", async () => {
  const user = await t.addAccount();
  const guest = user.visit(t.account.id);
  await t.account.setRights(t.inbox, user.id, { mode: "add", rights: "lr" });
  await set(t.account, t.inbox, { "/Shared/Comment": "a\0b", "/private/comment": "Owner's", "/private/gone": "x" });
  await set(t.account, t.archive, { "/shared/comment": "Hidden" });
  await set(t.account, null, { "/private/comment": "" });
  await set(t.account, t.inbox, { "/private/gone": null });
  await set(guest, t.inbox, { "/private/comment": "Guest's" });
  expect(await read(t.account, t.inbox)).toEqual({ "/shared/comment": "a\0b", "/private/comment": "Owner's" });
  expect(await read(guest, t.inbox)).toEqual({ "/shared/comment": "a\0b", "/private/comment": "Guest's" });
  expect([await read(t.account, null), await read(user, null)]).toEqual([{ "/private/comment": "" }, {}]);
  expect((await guest.annotationVersions()).map(({ mailboxId }) => mailboxId)).toEqual([t.inbox, t.inbox]);
  await expect(user.annotations(t.inbox)).rejects.toMatchObject({ code: "not-found" });
});

test("annotations are copied when INBOX is renamed, and go with a deleted mailbox", async () => {
  await set(t.account, t.inbox, { "/shared/comment": "Kept" });
  await t.account.renameMailbox("INBOX", "Old");
  const { id } = await t.account.findMailbox("Old");
  expect([await read(t.account, t.inbox), await read(t.account, id)]).toEqual(
    Array(2).fill({ "/shared/comment": "Kept" }),
  );
  await t.account.deleteMailbox(id);
  expect(await t.account.annotationVersions()).toHaveLength(1);
});

test.each([
  ["invalid", { "/private/a//b": "x" }],
  ["invalid", { "/private/*": "x" }],
  ["invalid", { "/public/a": "x" }],
  ["invalid", { "/private/é": "x" }],
  ["no-right", { "/shared/comment": "x" }],
  ["too-big", { "/private/a": "x".repeat(MAX_ANNOTATION_SIZE + 1) }],
  ["limit", Object.fromEntries(Array.from({ length: 100 }, (_, at) => [`/private/${at}`, "x"]))],
])("a list with one that is refused as %s sets none", async (code, values) => {
  await expect(set(t.account, null, { "/private/first": "x", ...values })).rejects.toMatchObject({ code });
  expect(await read(t.account, null)).toEqual({});
});

test("an access key lasts until it is reset", async () => {
  expect(await t.account.accessKey(t.inbox)).toBeNull();
  const key = await t.account.accessKey(t.inbox, { create: true });
  const other = await t.account.accessKey(t.archive, { create: true });
  expect(await t.account.accessKey(t.inbox, { create: true })).toEqual(key);
  await t.account.resetAccessKeys(t.inbox);
  expect([await t.account.accessKey(t.inbox), await t.account.accessKey(t.archive)]).toEqual([null, other]);
  await t.account.resetAccessKeys("all");
  expect(await t.account.accessKey(t.archive)).toBeNull();
});
