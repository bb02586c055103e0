import { afterAll, afterEach, expect, test } from "vitest";
import { deliver, mail } from "../../store/test-support/mail.ts";
import { openTestStore } from "../../store/test-support/store.ts";
import { startTestAccounts } from "../test-support/accounts.ts";

const { database, store, audit, close } = await openTestStore({ background: false });
const accounts = await startTestAccounts({ database, store });
const { teams, users, aliases } = accounts.administration;
const password = "correct horse battery";
const origin = { protocol: "imap", address: "192.0.2.1" };
const [pat, kim] = [await add("pat"), await add("kim")];
afterEach(audit);
afterAll(close);

function add(name, more) {
  return accounts.create({ address: `${name}@example.org`, password, ...more });
}
const codeOf = (work) =>
  work.then(
    () => "done",
    (error) => error.code ?? error,
  );
const addressesOf = (list) => list.map(({ address }) => address);

test("a slip in any address makes nothing", async () => {
  await teams.create({ address: "Sales@Example.ORG", members: [" PAT@example.org ", pat.address] });
  for (const [team, code] of [
    [{ address: "new@example.org", members: [pat.address, "nobody@example.org"] }, "not-found"],
    [{ address: "new@example.org", members: ["sales@example.org"] }, "not-allowed"],
    [{ address: "new@exmaple.org" }, "not-found"],
    [{ address: "@example.org" }, "invalid"],
    [{ address: pat.address }, "already-exists"],
  ]) {
    expect(await codeOf(teams.create(team)), JSON.stringify(team)).toBe(code);
  }
  expect(await codeOf(teams.removeMembers("sales@example.org", [pat.address, kim.address]))).toBe("not-found");
  expect(await teams.list()).toMatchObject([{ address: "sales@example.org", members: [{ address: pat.address }] }]);
  expect(addressesOf(await users.list())).toEqual([kim.address, pat.address]);
});

test("a converted account keeps its mail, and nobody gets into it but its members", async () => {
  const info = await add("info", { displayName: "Acme" });
  const inbox = (await deliver(store.account(info.id), mail()))[0].mailboxId;
  await store.account(info.id).setRights(inbox, kim.id, { mode: "replace", rights: "lra" });
  const { token } = await accounts.sessions.create(info);
  expect(await teams.convert({ address: info.address, members: [pat.address] })).toMatchObject({
    was: "account",
    name: "Acme",
    unshared: [kim.address],
  });
  expect((await store.account(pat.id).visit(info.id).index(inbox)).count).toBe(1);
  expect(await store.account(kim.id).sharers()).toEqual([]);
  expect(await accounts.sessions.find(token)).toBeNull();
  expect(await codeOf(accounts.signIn({ username: info.address, password }, origin))).toBe("unauthenticated");
  for (const attempt of [
    () => accounts.sessions.create(info),
    () => users.resetPassword(info.address, password),
    () => users.update(info.address, { administrator: true }),
    () => users.update(info.address, { disabled: true }),
    () => teams.convert({ address: info.address }),
    async () => teams.convert({ address: (await add("boss", { administrator: true })).address }),
  ]) {
    expect(await codeOf(attempt()), String(attempt)).toBe("not-allowed");
  }
});

test("a closed list and a leaver's account are not converted", async () => {
  await aliases.create("board@example.org", [pat.address], { membersOnly: true });
  const [leaver, colleague] = [await add("leaver"), await add("colleague")];
  await accounts.administration.handovers.start(leaver.address, colleague.address);
  for (const address of ["board@example.org", leaver.address, colleague.address]) {
    expect(await codeOf(teams.convert({ address })), address).toBe("not-allowed");
  }
  await aliases.remove("board@example.org");
});

test("a converted alias's people become members, and whoever else got its mail still does", async () => {
  await aliases.create("inner@example.org", [kim.address]);
  await aliases.create("help@example.org", [pat.address, "inner@example.org", "desk@example.net"]);
  await aliases.create("hilfe@example.org", ["help@example.org"]);
  const team = await teams.convert({ address: "help@example.org" });
  expect(addressesOf(team.members)).toEqual([kim.address, pat.address]);
  const destinations = await accounts.resolve("hilfe@example.org");
  expect(destinations.map((to) => to.forwardTo ?? to.account.address)).toEqual(["desk@example.net", team.address]);
  expect(await accounts.teams.sendingAs(kim, "hilfe@example.org")).toMatchObject({ id: team.id });

  await teams.delete(team.address);
  expect(addressesOf(await aliases.list())).toEqual(["inner@example.org"]);
  expect([await accounts.teams.of(kim.id), await store.account(kim.id).sharers()]).toEqual([[], []]);
  const actions = (await accounts.audit.list({ search: team.address, action: "team" }, 10)).map(({ action }) => action);
  expect(new Set(actions)).toEqual(new Set(["team.convert", "team.add-member", "team.remove-member"]));
});

test("a team whose making fails at the last step is not made at all, and can be made again", async () => {
  const desk = await add("desk");
  const inbox = (await deliver(store.account(desk.id), mail()))[0].mailboxId;
  await store.account(desk.id).setRights(inbox, "anyone", { mode: "replace", rights: "lr" });
  await aliases.create("orders@example.org", [kim.address]);
  const attempts = [
    () => teams.convert({ address: desk.address, members: [pat.address] }),
    () => teams.convert({ address: "orders@example.org" }),
    () => teams.create({ address: "press@example.org", members: [pat.address] }),
  ];
  const before = await teams.list();
  await database.query("ALTER TABLE team_members ADD CONSTRAINT broken CHECK (false) NOT VALID");
  for (const attempt of attempts) await expect(attempt()).rejects.toThrow("team_members");
  await database.query("ALTER TABLE team_members DROP CONSTRAINT broken");
  expect(await teams.list()).toEqual(before);
  expect(await codeOf(accounts.signIn({ username: desk.address, password }, origin))).toBe("done");
  expect(await accounts.resolve("orders@example.org")).toMatchObject([{ account: { id: kim.id } }]);

  expect(await attempts[0]()).toMatchObject({ unshared: ["anyone"], members: [{ id: pat.id }] });
  expect(await attempts[1]()).toMatchObject({ members: [{ id: kim.id }] });
  expect(await attempts[2]()).toMatchObject({ members: [{ id: pat.id }] });
  expect(addressesOf(await store.account(kim.id).sharers())).toEqual(["orders@example.org"]);
});
