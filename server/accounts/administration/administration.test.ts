import { describe, expect, test } from "vitest";
import { dump, HOME, PAT, useAccounts } from "../test-support/fixture.ts";

const fixture = useAccounts();
const KIM = { ...PAT, address: "kim@example.org" };
const refused = (work: Promise<unknown>, code: string) => expect(work).rejects.toMatchObject({ code });

test("a domain can be removed only while nothing uses it", async () => {
  const { domains, users, aliases } = (await fixture.start()).administration;
  expect(await domains.add("XN--bcher-kva.example.")).toBe("bücher.example");
  await refused(domains.add("Bücher.example"), "already-exists");
  await refused(domains.add("a b"), "invalid");
  await users.create(PAT);
  await aliases.create("shop@bücher.example", [PAT.address]);
  expect(await domains.list()).toEqual([
    { name: "bücher.example", first: false, accounts: 0, aliases: 1 },
    { name: "example.org", first: true, accounts: 1, aliases: 0 },
  ]);
  await refused(domains.remove("bücher.example"), "not-allowed");
  await users.delete(PAT.address);
  await domains.remove("bücher.example");
  await refused(domains.remove("bücher.example"), "not-found");
  await refused(domains.remove("example.org"), "not-allowed");
});

test("aliases and accounts share one set of names, and a refused change leaves the alias as it was", async () => {
  const { users, aliases } = (await fixture.start()).administration;
  await users.create(PAT);
  await users.create(KIM);
  await aliases.create("team@example.org", [PAT.address]);
  await refused(aliases.create("TEAM@example.org", [KIM.address]), "already-exists");
  await refused(aliases.create(PAT.address, [KIM.address]), "already-exists");
  await refused(users.create({ ...PAT, address: "team@example.org" }), "already-exists");
  await refused(users.create({ ...PAT, address: "*@example.org" }), "invalid");
  await refused(aliases.create("a@example.net", [PAT.address]), "not-found");
  await refused(aliases.create("a@example.org", ["other@example.org"]), "not-found");
  await refused(aliases.update("a@example.org", [PAT.address]), "not-found");
  await refused(aliases.update("team@example.org", []), "invalid");
  await refused(aliases.update("team@example.org", [KIM.address, "nobody@example.org"]), "not-found");
  expect(await aliases.list()).toEqual([{ address: "team@example.org", targets: [PAT.address] }]);
  expect((await aliases.update("team@example.org", [KIM.address])).targets).toEqual([KIM.address]);
  await aliases.remove("team@example.org");
  await refused(aliases.remove("team@example.org"), "not-found");
});

describe("users", () => {
  test("are listed, searched and paged", async () => {
    const accounts = await fixture.start();
    const { users } = accounts.administration;
    await users.create({ ...PAT, displayName: " Pat Vale " });
    await users.create(KIM);
    await accounts.logIn(PAT.address, PAT.password, HOME);
    const pat = { address: PAT.address, displayName: "Pat Vale", lastLoginAt: new Date(fixture.clock.now()) };
    expect(await users.list({ limit: 1 })).toMatchObject([{ address: KIM.address, lastLoginAt: null, totp: false }]);
    expect(await users.list({ after: KIM.address })).toMatchObject([pat]);
    expect(await users.list({ search: "PAT@" })).toMatchObject([pat]);
    for (const search of ["%", "\0"]) expect(await users.list({ search })).toEqual([]);
    await refused(users.update("pat", { displayName: "Pat\r\nBcc: x" }), "invalid");
    await refused(users.get("nobody"), "not-found");
  });

  test("the last enabled administrator stays, even when two remove each other at once", async () => {
    const { users } = (await fixture.start()).administration;
    await users.create({ ...PAT, administrator: true });
    await users.create({ ...KIM, administrator: true });
    await users.update("kim", { disabled: true });
    await refused(users.update("pat", { administrator: false }), "not-allowed");
    await refused(users.update("pat", { disabled: true }), "not-allowed");
    await refused(users.delete("pat"), "not-allowed");
    await users.update("kim", { disabled: false });
    await Promise.allSettled([users.delete("pat"), users.update("kim", { administrator: false })]);
    expect((await users.list()).filter(({ administrator, disabled }) => administrator && !disabled)).toHaveLength(1);
  });

  test("deleting leaves no row in any of Postern's tables, and every row in another application's", async () => {
    const accounts = await fixture.start();
    const { users, aliases } = accounts.administration;
    const { database, store } = fixture;
    await database.query("CREATE TABLE invoices AS SELECT generate_series(1, 1000) AS account_id");
    const fill = async (address: string) => {
      const account = await users.create({ ...PAT, address });
      await store.account(account.id).append("inbox", [{ content: Buffer.from("Message-ID: <a@b>\r\n\r\nHello\r\n") }]);
      await accounts.sessions.create(await accounts.logIn(address, PAT.password, HOME));
      await accounts.security.createAppPassword({ account, password: PAT.password, origin: HOME }, "Phone");
    };
    await fill(KIM.address);
    await aliases.create("team@example.org", [KIM.address]);
    // The audit log is the only data that outlives an account, so leave it out of the comparison.
    await database.query("DELETE FROM audit_log");
    const before = await dump(database);

    await fill(PAT.address);
    await aliases.update("team@example.org", [KIM.address, PAT.address]);
    await aliases.create("only-pat@example.org", [PAT.address]);
    await users.delete(PAT.address);
    await database.query("DELETE FROM audit_log");
    expect(await dump(database)).toBe(before);
    await refused(accounts.resolve(PAT.address), "not-found");
  });

  test("deleting leaves nothing with those who shared with the account, or it with them", async () => {
    const { users } = (await fixture.start()).administration;
    const { database, store } = fixture;
    const [kim, pat] = [store.account((await users.create(KIM)).id), store.account((await users.create(PAT)).id)];
    for (const [host, guest] of [
      [kim, pat],
      [pat, kim],
    ]) {
      const { id } = await host.findMailbox("INBOX");
      await host.setRights(id, guest.id, { mode: "add", rights: "lr" });
      await guest.visit(host.id).setAnnotations(id, new Map([["/private/comment", Buffer.from("Mine")]]));
      await guest.visit(host.id).accessKey(id, { create: true });
    }
    await users.delete(PAT.address);
    expect(await kim.findMailbox("INBOX")).toMatchObject({ isShared: false });
    for (const table of ["sharers", "annotations", "access_keys"]) {
      expect(await database.query(`SELECT * FROM ${table}`)).toEqual([]);
    }
  });

  test("no foreign key can stand in the way of deleting", async () => {
    const blocking = await fixture.database.query(`
      SELECT conname FROM pg_constraint c
      WHERE contype = 'f' AND confdeltype IN ('a', 'r')
        AND (confrelid = 'accounts'::regclass OR confrelid IN (SELECT attrelid FROM pg_attribute WHERE attname = 'account_id'))
        AND NOT EXISTS (SELECT FROM pg_attribute WHERE attrelid = conrelid AND attname = 'account_id' AND attnum = ANY(conkey))`);
    expect(blocking).toEqual([]);
  });
});
