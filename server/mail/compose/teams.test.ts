import { beforeEach, describe, expect, onTestFinished, test } from "vitest";
import { silentLog } from "../../logging/logger.ts";
import { deliver, mail } from "../../store/test-support/mail.ts";
import { Flag } from "../../store/types.ts";
import { createWebmail } from "../../webmail/webmail.ts";
import { useComposing } from "../test-support/composing.ts";

const t = await useComposing();
const { teams, users, aliases } = t.accounts.administration;
const LATER = () => Date.now() + 3_600_000;
const refused = (code, text = "") => ({ code, message: expect.stringContaining(text) });
const totals = async ({ id }) =>
  Object.fromEntries(
    (await t.store.account(id).mailboxes()).filter(({ total }) => total > 0).map(({ name, total }) => [name, total]),
  );
const isAnswered = async () => ((await t.mailbox(t.team))[0].flags & Flag.answered) !== 0;
const reply = async (fields) => ({ ...(await t.open("reply", t.question)), revision: 1, body: "On it", ...fields });
const receive = async (fields) =>
  (await deliver(t.store.account(t.team.id), mail({ From: "ada@example.net", To: t.team.address, ...fields })))[0]
    .emailId;

beforeEach(async () => {
  await users.update(t.pat.address, { displayName: "Pat Private" });
  const members = [t.pat.address, t.kim.address];
  t.team = await teams.create({ address: `support${t.pat.id}@example.org`, name: "Acme Support", members });
  t.question = await receive({ Subject: "Help", "Message-ID": "<help@example.net>" });
  t.kims = t.compose.account(t.kim);
});

describe("answering as the team", () => {
  test("the reply names only the team, is filed with it, and shows a colleague who sent it", async () => {
    const draft = await reply();
    await t.calls.save(draft);
    expect(await totals(t.team)).toEqual({ INBOX: 1, Drafts: 1 });
    const { emailId } = await t.calls.send({ draft });
    await t.drained();
    const [{ from, text }] = t.remote.received;
    expect(from).toBe(t.team.address);
    expect(text).toContain(`From: Acme Support <${t.team.address}>`);
    expect(text).not.toMatch(/pat\d|Pat Private/);
    expect([await totals(t.team), await totals(t.pat), await isAnswered()]).toEqual([{ INBOX: 1, Sent: 1 }, {}, true]);
    const seen = await new Promise((resolve) => t.kims.watchDeliveries([emailId], resolve).then(onTestFinished));
    expect(seen[emailId].sentBy).toMatchObject({ address: t.pat.address, isColleague: true });
  });

  test("mail to an alias or a + form is answered from that, under the team's name", async () => {
    const alias = (await aliases.create(`help${t.pat.id}@example.org`, [t.team.address])).address;
    for (const To of [alias, t.team.address.replace("@", "+billing@")]) {
      const { draft, settings } = await t.calls.start({ kind: "reply-all", emailId: await receive({ To }) });
      expect(draft).toMatchObject({ from: To, to: [{ address: "ada@example.net" }], cc: [] });
      expect(settings.identities).toContainEqual(expect.objectContaining({ address: To, name: "Acme Support" }));
      await t.calls.send({ draft });
      await t.drained();
      expect(t.remote.received.at(-1).text).toContain(`From: Acme Support <${To}>`);
    }
    expect((await totals(t.team)).Sent).toBe(2);
  });

  test("renaming the team and a member keeps the membership, the signature and a scheduled reply", async () => {
    const old = t.team.address;
    await t.calls.configure({ format: "html", undoSeconds: 0, signatures: { [old]: "<p>Pat at Acme</p>" } });
    await t.calls.send({ draft: await reply(), at: LATER() });
    const { address } = await teams.rename(old, `care${t.pat.id}@example.org`);
    await users.rename(t.pat.address, `patricia${t.pat.id}@example.org`);
    const { draft, settings } = await t.calls.start({ kind: "new", owner: t.team.id });
    expect(draft.from).toBe(address);
    expect(settings.identities.find((one) => one.address === address).signature.text).toBe("Pat at Acme");
    await t.pass("2 hours");
    await t.drained();
    expect(t.remote.received).toMatchObject([{ from: old }]);
  });

  test("a draft follows its From, a colleague can finish it, and a full team costs no text", async () => {
    const draft = await reply();
    await t.calls.save(draft);
    await t.calls.save({ ...draft, revision: 2, from: t.pat.address });
    expect([await totals(t.team), await totals(t.pat)]).toEqual([{ INBOX: 1 }, { Drafts: 1 }]);
    await users.setQuota(t.team.address, { messages: 1 });
    const kept = await t.calls.save({ ...draft, revision: 3 });
    expect((await t.open("resume", kept.emailId)).from).toBe(t.team.address);
    await expect(t.calls.send({ draft: { ...draft, revision: 3 } })).rejects.toMatchObject(
      refused("over-quota", "team"),
    );
    await users.setQuota(t.team.address, { messages: null });
    const { emailId } = await t.calls.save({ ...draft, revision: 4 });

    await t.kims.calls.send({ draft: (await t.kims.calls.start({ kind: "resume", emailId })).draft });
    expect([await totals(t.team), await totals(t.pat), await isAnswered()]).toEqual([{ INBOX: 1, Sent: 1 }, {}, true]);
  });

  test("an undone send is the team's draft again, and is filed once when it goes", async () => {
    const { id, emailId } = await t.calls.send({ draft: await reply(), at: LATER() });
    await expect(t.kims.calls.sendNow(emailId)).rejects.toMatchObject(refused("not-allowed", t.pat.address));
    const { draft } = await t.calls.cancel(id);
    expect([await totals(t.team), await isAnswered()]).toEqual([{ INBOX: 1, Drafts: 1 }, false]);
    await t.calls.sendNow((await t.calls.send({ draft, at: LATER() })).emailId);
    await t.drained();
    expect(t.remote.received).toHaveLength(1);
    expect([await totals(t.team), await totals(t.pat), await isAnswered()]).toEqual([{ INBOX: 1, Sent: 1 }, {}, true]);
  });

  test("a scheduled reply leaves at its time, unless a colleague has deleted it", async () => {
    await t.calls.send({ draft: await reply(), at: LATER() });
    await t.calls.send({ draft: await reply(), at: LATER() });
    const [, second] = await t.mailbox(t.team, "Sent");
    await t.store.account(t.kim.id).visit(t.team.id).expunge(second.mailboxId, [second.uid]);
    await t.pass("2 hours");
    await t.drained();
    expect([t.remote.received.length, await totals(t.team)]).toEqual([1, { INBOX: 1, Sent: 1, Drafts: 1 }]);
  });

  test("a client's submission bounces to the team, is filed once, and counts against the member", async () => {
    const outbound = t.node({ env: { POSTERN_SEND_LIMIT: "2" } });
    t.remote.refuse["gone@example.net"] = "550 No such user";
    const fields = { From: t.team.address, "Message-ID": "<one@example.org>", Date: new Date().toUTCString() };
    // Some clients send a message once for each Bcc.
    for (const to of ["ada@example.net", "gone@example.net"]) await outbound.send(t.letter(to, { fields }));
    await expect.poll(() => totals(t.team)).toEqual({ INBOX: 2, Sent: 1 });
    expect([t.remote.received[0].from, await totals(t.pat)]).toEqual([t.team.address, {}]);
    await expect(outbound.send(t.letter("ada@example.net"))).rejects.toMatchObject(refused("limit"));
    await outbound.send(t.letter("ada@example.net", { fields, account: t.kim, sender: t.team.address }));
  });

  test.each([
    ["removed", () => teams.removeMembers(t.team.address, [t.pat.address])],
    ["deleted", () => users.delete(t.pat.address)],
    ["made a team", () => teams.convert({ address: t.pat.address })],
  ])("a member who is %s loses the mail, and their scheduled reply becomes the team's draft", async (_, end) => {
    await t.calls.send({ draft: await reply(), at: LATER() });
    await end();
    expect([await totals(t.team), await isAnswered()]).toEqual([{ INBOX: 1, Drafts: 1 }, false]);
    expect(await t.count("outbound_deliveries")).toBe(0);
    expect(await t.mail.visit(t.team.id).mailboxes()).toEqual([]);
    await expect(t.outbound.checkSender(t.pat, t.team.address)).rejects.toThrow(/may not send as|login has ended/);
    expect((await teams.get(t.team.address)).members).toMatchObject([{ address: t.kim.address }]);
  });

  test("the queue itself stops the mail of a former or disabled member", async () => {
    await t.calls.send({ draft: await reply(), at: LATER() });
    await t.kims.calls.send({ draft: await reply(), at: LATER() });
    await users.update(t.kim.address, { disabled: true });
    await t.database.query("DELETE FROM team_members WHERE account_id = $1", [t.pat.id]);
    await t.pass("2 hours");
    await expect.poll(() => totals(t.team)).toEqual({ INBOX: 1, Drafts: 1, Sent: 1 });
    expect(t.remote.received).toEqual([]);
  });
});

test("a member files, deletes and undoes within the team, and cannot pass its mail on", async () => {
  const webmail = createWebmail({ database: t.database, store: t.store, accounts: t.accounts, log: silentLog });
  const web = webmail.account(t.pat.id);
  const act = (action) => web.act({ kind: "messages", emailIds: [t.question] }, action);
  const ownTrash = (await t.mail.findMailbox("Trash")).id;
  const { id } = await web.createMailbox("Done", null, t.team.id);
  for (const [action, mailbox] of [
    [{ kind: "archive" }, "Archive"],
    [{ kind: "junk", value: true }, "Junk"],
    [{ kind: "trash" }, "Trash"],
    [{ kind: "move", mailboxId: ownTrash }, "Trash"],
    [{ kind: "move", mailboxId: id }, "Done"],
  ]) {
    const { undo } = await act(action);
    expect(await totals(t.team)).toEqual({ [mailbox]: 1 });
    await web.undo(undo);
  }
  await expect(web.share(id, "anyone", "read")).rejects.toMatchObject(refused("no-right"));
  await act({ kind: "move", mailboxId: id });
  await web.renameMailbox(id, "Closed", null);
  await web.undo((await web.deleteMailbox(id)).undo);
  expect(await totals(t.team)).toEqual({ Closed: 1 });
  await act({ kind: "trash" });
  const stranger = webmail.account((await t.addUser(`sam${t.pat.id}@example.org`)).id);
  await expect(stranger.empty("trash", undefined, t.team.id)).rejects.toMatchObject(refused("no-right"));
  await web.empty("trash", undefined, t.team.id);
  expect([await totals(t.team), await totals(t.pat)]).toEqual([{}, {}]);
});
