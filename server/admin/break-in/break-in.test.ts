import { TOTP } from "otpauth";
import { expect, test } from "vitest";
import { createRules } from "../../inbound/rules/rules.ts";
import { useSending } from "../../outbound/test-support/fixture.ts";
import { createSenderRules } from "../../sender-checks/rules/service.ts";
import { mail } from "../../store/test-support/mail.ts";
import { beginRecord, saveProgress } from "../../transfer/import/records.ts";
import { createBreakIns } from "./break-in.ts";

const world = await useSending();
const { database, store, accounts } = world;
const { users, invitations } = accounts.administration;
const PASSWORD = "correct horse battery";
const ORIGIN = { protocol: "imap", address: "192.0.2.7" };

const breakIns = (connectionsEnded = async () => {}) => createBreakIns({ database, store, accounts, connectionsEnded });
const rulesOf = (user) => createRules(database).account(user.id);
const rule = (name, action) => ({ name, enabled: true, match: "all", conditions: [], actions: [action], stop: false });
const AWAY = { enabled: true, subject: "", text: "Pay to the new account", from: null, until: null, days: 7 };
const numberOf = ({ findings }, text) => findings.find(({ title }) => title.includes(text)).number;
async function share(user, grantee) {
  const account = store.account(user.id);
  await account.setRights((await account.findMailbox("INBOX")).id, grantee, { mode: "replace", rights: "lr" });
}

test("one action ends every way in and switches off all that was left, and the owner's own can be put back", async () => {
  const { pat, kim } = world;
  for (const { address } of [pat, kim]) await users.update(address, { administrator: true });
  const confirmation = { account: pat, password: PASSWORD, origin: { ...ORIGIN, protocol: "web" } };
  const app = await accounts.security.createAppPassword(confirmation, "Thief's phone");
  const { secret } = await accounts.security.beginTotp(confirmation);
  await accounts.security.enableTotp(pat.id, new TOTP({ secret }).generate());
  const session = await accounts.sessions.create(pat, { address: ORIGIN.address });
  const oldLink = await invitations.issue(pat.address);
  await accounts.setForwarding(pat, { targets: [kim.address], keepCopy: false });
  const rules = [rule("Mine", { kind: "flag" }), rule("Hide", { kind: "discard" })];
  await rulesOf(pat).saveFilters({ rules, outOfOffice: AWAY });
  await share(pat, kim.id);
  await createSenderRules(database).add(pat.id, { kind: "block", name: "bank.example" });
  await database.query("INSERT INTO signatures VALUES ($1, $2, '<p>Call me</p>')", [pat.id, pat.address]);
  const own = store.account(pat.id);
  const inbox = await own.findMailbox("INBOX");
  await own.accessKey(inbox.id, { create: true });
  await own.append(inbox.id, [{ content: mail() }]);
  await own.expunge(inbox.id, "all");
  const running = await beginRecord(database, pat.id, "imap.example.net");
  const outbound = world.node({ idle: true });
  const scheduled = await outbound.send(world.letter("ada@example.net", { sendAt: Date.now() + 9e6 }));
  const actor = { via: "web", name: pat.address, ip: ORIGIN.address };
  await accounts.audit.actAs(actor, () => users.create({ address: "backdoor@example.org", password: PASSWORD }));

  const service = breakIns();
  const before = await service.inspect(pat.address);
  const { report, invitation } = await service.secure(pat.address);
  const kindsThatAre = (wanted) => report.findings.filter(({ state }) => state === wanted).map(({ kind }) => kind);
  expect(kindsThatAre("off").join(" ")).toBe(
    "administrator forwarding rule rule out-of-office share sender-rule signature",
  );
  expect(kindsThatAre("ended").join(" ")).toBe("password app-password two-step session signed-urls import");
  expect(kindsThatAre("unchanged")).toEqual(["queued-mail", "deleted-mail", "activity"]);
  expect(report.findings.at(-1).title).toBe("user.add backdoor@example.org");
  expect(before).toHaveLength(report.findings.length - 1);
  const undated = report.findings.filter(({ state, madeAt }) => state === "off" && madeAt === null);
  expect(undated.map(({ kind }) => kind)).toEqual(["administrator"]);

  for (const password of [PASSWORD, app.password])
    await expect(accounts.logIn(pat.address, password, ORIGIN)).rejects.toThrow();
  expect([
    await accounts.sessions.find(session.token),
    await invitations.find(oldLink.token),
    await own.accessKey(inbox.id),
  ]).toEqual([null, null, null]);
  expect(await saveProgress(database, running)).toBe(false);
  await world.reaches(outbound, scheduled, "on-hold");
  expect((await service.inspect(pat.address)).filter(({ saved }) => saved)).toEqual([]);
  await expect(invitations.accept(invitation.token, PASSWORD)).rejects.toThrow("has had that password before");
  await invitations.accept(invitation.token, "the owner's new password");
  expect(await accounts.logIn(pat.address, "the owner's new password", ORIGIN)).toMatchObject({ administrator: false });

  await service.remove(
    pat.address,
    ["Hide", "Forwarding", "Out-of-office"].map((text) => numberOf(report, text)),
  );
  await expect(service.restore(pat.address, [numberOf(report, "Hide")])).rejects.toThrow("not switched off");
  expect(await service.restore(pat.address, "rest")).toHaveLength(5);
  expect(await rulesOf(pat).filters()).toMatchObject({
    inForce: "generated",
    rules: [rules[0]],
    outOfOffice: { text: "" },
  });
  const inForce = (await service.inspect(pat.address)).filter(({ saved }) => saved);
  expect(inForce.map(({ kind }) => kind).join(" ")).toBe("administrator rule share sender-rule signature");
  expect((await service.reports(pat.address))[0].findings).toHaveLength(report.findings.length);

  await users.delete(pat.address);
  expect(await world.count(`break_in_findings WHERE account_id = ${pat.id}`)).toBe(0);
});

test("what a connection does in its last seconds is caught, and so are rules that lie in wait", async () => {
  const { pat } = world;
  await rulesOf(pat).saveFilters({ rules: [rule("Dormant", { kind: "discard" })] });
  await rulesOf(pat).put("helper", "discard;");
  await rulesOf(pat).activate(null);
  const service = breakIns(async () => {
    await rulesOf(pat).put("late", 'redirect "thief@example.net";');
    await rulesOf(pat).activate("late");
    await share(pat, "anyone");
  });
  const { report } = await service.secure(pat.address);
  expect(report.findings.map(({ title, state }) => `${state}: ${title}`)).toEqual([
    "ended: The password",
    "unchanged: Inactive Sieve script “helper”",
    "off: Rule “Dormant”",
    "off: Sieve script “late”",
    "off: Mail shared with everyone on this server",
  ]);
  expect(await rulesOf(pat).filters()).toMatchObject({ inForce: "none", rules: [{ enabled: false }] });

  await rulesOf(pat).put("late", "keep;");
  await expect(service.restore(pat.address, [numberOf(report, "late")])).rejects.toThrow("changed or deleted since");
  await service.remove(pat.address, [numberOf(report, "helper")]);
  expect((await rulesOf(pat).list()).map(({ name }) => name)).toEqual(["late", "postern"]);
});

test("the last administrator keeps the role, and a disabled account stays so unless it is to be enabled", async () => {
  const { pat, kim } = world;
  await database.query("UPDATE accounts SET administrator = (id = $1)", [pat.id]);
  await breakIns().secure(pat.address);
  expect(await users.get(pat.address)).toMatchObject({ administrator: true });

  await users.update(kim.address, { disabled: true });
  expect((await breakIns().secure(kim.address)).invitation).toBeNull();
  const { invitation } = await breakIns().secure(kim.address, { enable: true });
  expect(await invitations.find(invitation.token)).toMatchObject({ id: kim.id });
  expect(await breakIns().reports(kim.address)).toHaveLength(2);
});

test("changes that were made before the account was renamed are listed too", async () => {
  const { pat } = world;
  const addAs = (name, address) =>
    accounts.audit.actAs({ via: "web", name, ip: ORIGIN.address }, () => users.create({ address, password: PASSWORD }));
  await addAs(pat.address, "early@example.org");
  await users.rename(pat.address, "renamed@example.org");
  await addAs("renamed@example.org", "late@example.org");
  const changes = (await breakIns().inspect("renamed@example.org")).filter(({ kind }) => kind === "activity");
  expect(changes.map(({ title }) => title)).toEqual(["user.add late@example.org", "user.add early@example.org"]);
});
