import { beforeEach, expect, test } from "vitest";
import { SERVER_COPY_KEYWORD } from "../store/sharing/sent-copies.ts";
import { deliver, mail } from "../store/test-support/mail.ts";
import { useImap } from "./test-support/fixture.ts";

const t = useImap();
const theirs = (name) => `"Other Users/${t.address}/${name}"`;
const totals = async (account) =>
  Object.fromEntries(
    (await account.mailboxes()).filter(({ total }) => total > 0).map(({ name, total }) => [name, total]),
  );

beforeEach(async () => {
  const user = await t.addUser();
  t.member = { id: user.account.id, address: user.address };
  t.own = user.account;
  t.visitor = await t.sessionWith(user);
  await t.account.setDelegate(t.member.id, "manage");
});

test("a delegate has every mailbox, also later ones, subscribed and without special uses", async () => {
  await t.account.createMailbox("Later/Inside");
  await t.visitor.play`
    > LIST (SUBSCRIBED) "" ${theirs("Later/*")}
    * LIST (\HasNoChildren \Subscribed) "/" ${theirs("Later/Inside")}
    OK
    > LIST (SPECIAL-USE) "" "Other Users/*"
    OK
    > UNSUBSCRIBE ${theirs("Later/Inside")}
    OK
    > RENAME ${theirs("Later")} ${theirs("Renamed")}
    OK
    > LSUB "" ${theirs("Renamed/*")}
    OK
  `;
  await t.visitor.run(`CREATE ${theirs("Top")}`);
  await t.visitor.play`
    > MYRIGHTS ${theirs("Top")}
    * MYRIGHTS ${theirs("Top")} lrswipkxtecd
    OK
    > SETACL ${theirs("Top")} anyone lr
    NO [NOPERM]
    > DELETE ${theirs("Trash")}
    NO [NOPERM]
    > RENAME ${theirs("Sent")} ${theirs("Gone")}
    NO [NOPERM]
  `;
});

test("a reader changes nothing, and a mailbox's own grant outlasts the delegation", async () => {
  const inbox = (await t.account.findMailbox("INBOX")).id;
  await t.account.setRights(inbox, t.member.id, { mode: "replace", rights: "lrs" });
  await t.account.setDelegate(t.member.id, "read");
  expect(await t.account.delegates()).toEqual([{ id: t.member.id, address: t.member.address, access: "read" }]);
  expect((await t.account.grants(inbox)).map(({ rights }) => rights)).toEqual(["lrswipkxtea", "lrs"]);
  await t.visitor.play`
    > CREATE ${theirs("Top")}
    NO [NOPERM]
  `;
  await t.account.setDelegate(t.member.id, null);
  const left = await t.own.visit(t.account.id).mailboxes();
  expect(left.map(({ name, rights, role }) => [name, rights, role])).toEqual([["INBOX", "lrs", null]]);
});

test("a deleted delegate is forgotten", async () => {
  await t.store.forgetGuest(t.member.id);
  expect((await t.account.mailboxes()).some(({ isShared }) => isShared)).toBe(false);
});

test("what a client deletes, archives or junks stays with the owner", async () => {
  await deliver(t.account, mail(), mail(), mail(), mail(), mail());
  await t.own.createMailbox("Archive/2026");
  await t.own.createMailbox("Mine");
  await t.visitor.run(`SELECT ${theirs("INBOX")}`);
  for (const command of ["MOVE 1 Trash", "COPY 2 Trash", "MOVE 3 Archive/2026", "MOVE 4 Junk", "COPY 5 Mine"]) {
    await t.visitor.run(`UID ${command}`);
  }
  expect(await totals(t.account)).toEqual({ INBOX: 2, Trash: 2, Archive: 1, Junk: 1 });
  await t.visitor.run(`SELECT ${theirs("Trash")}`);
  await t.visitor.run("UID MOVE 1 Trash");
  expect((await totals(t.account)).Trash).toBe(1);
  expect(await totals(t.own)).toEqual({ Mine: 1 });
});

test.each(["before", "after"])("a client's Sent copy that comes %s the server's takes its place", async (order) => {
  const fields = { "Message-ID": "<reply@example.org>", Date: "Mon, 21 Dec 2026 10:00:00 +0000", Subject: "Re: Help" };
  const guest = t.own.visit(t.account.id);
  const sent = (await guest.ensureMailbox("sent")).id;
  const file = (more) =>
    guest.append(sent, [{ content: mail({ ...fields, ...more }), keywords: [SERVER_COPY_KEYWORD] }]);
  const steps = [() => t.visitor.run(`APPEND ${theirs("Sent")} {${mail(fields).length}+}\r\n${mail(fields)}`), file];
  for (const step of order === "before" ? steps : steps.toReversed()) await step();
  expect((await t.account.index(sent)).entries().map(({ keywords }) => keywords)).toEqual([[]]);
  await file({ Date: "Mon, 21 Dec 2026 11:00:00 +0000" });
  expect(await totals(t.account)).toEqual({ Sent: 2 });
});
