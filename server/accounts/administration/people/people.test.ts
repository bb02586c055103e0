import { describe, expect, test } from "vitest";
import { DAY } from "../../../async/time.ts";
import { Flag } from "../../../store/types.ts";
import { dump, HOME, PAT, useAccounts } from "../../test-support/fixture.ts";

const fixture = useAccounts();
const refused = (code, message = /./) => ({ code, message: expect.stringMatching(message) });
const message = (subject) => ({ content: Buffer.from(`Subject: ${subject}\r\n\r\nText\r\n`), flags: Flag.flagged });

async function site() {
  const accounts = await fixture.start();
  const [pat, kim, lee] = [
    await accounts.create(PAT),
    await accounts.create({ ...PAT, address: "kim@example.org" }),
    await accounts.create({ ...PAT, address: "lee@example.org" }),
  ];
  const reached = async (address, poster?) =>
    (await accounts.resolve(address, poster)).map((to) => to.forwardTo ?? to.target ?? to.account.address).sort();
  return { accounts, ...accounts.administration, pat, kim, lee, reached };
}

describe("invitations", () => {
  test("a link sets the first password once, is stored hashed, and survives being looked at and a refused password", async () => {
    const { accounts, invitations, users } = await site();
    const { token } = await invitations.createUser({ address: "New@Example.org", displayName: "Noor" });
    expect(await dump(fixture.database)).not.toContain(token.split(".")[1]);
    await expect(accounts.logIn("new@example.org", "", HOME)).rejects.toMatchObject(refused("unauthenticated"));
    expect(await invitations.find(token)).toMatchObject({ address: "new@example.org", displayName: "Noor" });
    await expect(invitations.accept(token, "")).rejects.toMatchObject(refused("invalid"));

    const tries = await Promise.allSettled(["first try", "second try"].map((one) => invitations.accept(token, one)));
    expect(tries.map(({ status }) => status).sort()).toEqual(["fulfilled", "rejected"]);
    await accounts.logIn("new@example.org", tries[0].status === "fulfilled" ? "first try" : "second try", HOME);
    expect((await users.get("new@example.org")).invitedUntil).toBeNull();
  });

  test("a link dies when it expires, is replaced or revoked, and when the password is reset or the account disabled", async () => {
    const { invitations, users, kim } = await site();
    for (const end of [
      () => fixture.clock.advance(7 * DAY),
      () => invitations.issue(PAT.address),
      () => invitations.revoke(PAT.address),
      () => users.resetPassword(PAT.address, "another"),
      () => users.update(PAT.address, { disabled: true }).then(() => users.update(PAT.address, { disabled: false })),
    ]) {
      const { token } = await invitations.issue(PAT.address);
      expect(await invitations.find(token.replace(/^\d+/, `${kim.id}`))).toBeNull();
      expect(await invitations.find(token)).not.toBeNull();
      await end();
      await expect(invitations.accept(token, "taken over")).rejects.toMatchObject(refused("not-allowed"));
    }
  });
});

describe("renaming", () => {
  const NEW = "vale@example.net";

  test("keeps what led to the account, and the old address receives, sends and logs in", async () => {
    const { accounts, users, aliases, pat, kim, reached } = await site();
    await aliases.create("bills@example.org", ["pat+Bills@example.org"]);
    await accounts.setForwarding(kim, { targets: ["Pat@example.org"], keepCopy: false });
    await fixture.database.query("INSERT INTO signatures VALUES ($1, $2, 'Yours')", [pat.id, PAT.address]);
    const mail = fixture.store.account(pat.id);
    await mail.setRights((await mail.findMailbox("INBOX")).id, kim.id, { mode: "add", rights: "lr" });
    await fixture.store.account(kim.id).setSubscribed("Other Users/pat@example.org/INBOX", true);

    expect(await users.rename(PAT.address, NEW)).toMatchObject({ user: { id: pat.id }, newDomain: "example.net" });
    expect(await reached("pat+x@example.org")).toEqual([NEW]);
    expect(await accounts.logIn(PAT.address, PAT.password, HOME)).toMatchObject({ address: NEW });
    expect(await accounts.maySendAs(pat, PAT.address)).toBe(true);
    expect(await accounts.senders(pat)).toContainEqual({ address: PAT.address, name: "", isFormer: true });
    expect(await fixture.database.query("SELECT html FROM signatures WHERE address = $1", [NEW])).toHaveLength(1);
    expect(await fixture.store.account(kim.id).subscriptions()).toContain(`Other Users/${NEW}/INBOX`);

    // Nothing depends on the old address.
    await aliases.remove(PAT.address);
    expect(await reached("bills@example.org")).toEqual(["vale+Bills@example.net"]);
    expect(await reached(kim.address)).toEqual([NEW]);
    await expect(accounts.logIn(PAT.address, PAT.password, HOME)).rejects.toMatchObject(refused("unauthenticated"));
  });

  test("goes onto an own alias and back, and never onto an address that others have", async () => {
    const { accounts, users, aliases, pat, kim, reached } = await site();
    await aliases.create("vale@example.org", [PAT.address]);
    await aliases.create("both@example.org", ["vale@example.org", kim.address]);
    await expect(accounts.logIn("vale", PAT.password, HOME)).rejects.toMatchObject(refused("unauthenticated"));
    for (const taken of ["both@example.org", kim.address]) {
      await expect(users.rename(PAT.address, taken)).rejects.toMatchObject(refused("already-exists"));
    }
    await users.rename(PAT.address, "vale@example.org");
    await users.rename("vale@example.org", PAT.address);
    expect(await reached("both@example.org")).toEqual([kim.address, PAT.address]);
    expect((await accounts.senders(pat)).map(({ address }) => address.split("@")[0])).toEqual(["pat", "both", "vale"]);

    await aliases.update("vale@example.org", [PAT.address]);
    expect(await accounts.logIn("vale", PAT.password, HOME)).toMatchObject({ id: pat.id });
    await aliases.update("vale@example.org", [kim.address]);
    await expect(accounts.logIn("vale", PAT.password, HOME)).rejects.toMatchObject(refused("unauthenticated"));
  });
});

describe("a leaver", () => {
  test("hands old and new mail to one colleague at a time, until that is undone", async () => {
    const { accounts, users, aliases, handovers, pat, kim, lee, reached } = await site();
    await accounts.setForwarding(pat, { targets: ["pat@example.com"], keepCopy: true });
    await aliases.create("all@example.org", [PAT.address, lee.address]);
    const visible = async ({ id }) => (await fixture.store.account(id).visit(pat.id).mailboxes()).length;

    await handovers.start(PAT.address, lee.address);
    expect(await handovers.start(PAT.address, kim.address)).toMatchObject({ groups: ["all@example.org"] });
    expect(await users.get(PAT.address)).toMatchObject({ disabled: true, handedOverTo: kim.address });
    expect([await visible(kim), await visible(lee)]).toEqual([6, 0]);
    expect(await reached("pat+x@example.org")).toEqual([kim.address]);
    expect(await accounts.maySendAs(kim, PAT.address)).toBe(false);
    await expect(users.update(PAT.address, { disabled: false })).rejects.toMatchObject(refused("not-allowed"));
    await expect(users.delete(kim.address)).rejects.toMatchObject(refused("not-allowed", /has the mail of pat@/));
    await expect(handovers.start(kim.address, PAT.address)).rejects.toMatchObject(refused("not-allowed"));

    await handovers.undo(PAT.address);
    expect(await visible(kim)).toBe(0);
    expect(await reached(PAT.address)).toEqual([PAT.address]);
  });

  test("has the old mail moved and is deleted, and the addresses go on to the colleague", async () => {
    const { users, aliases, handovers, pat, kim, reached } = await site();
    await aliases.create("bills@example.org", ["pat+bills@example.org"]);
    const mail = fixture.store.account(pat.id);
    await mail.append(
      "inbox",
      Array.from({ length: 101 }, (_, at) => message(at)),
    );
    await mail.append((await mail.createMailbox("Work/2025")).id, [message("filed")]);
    await handovers.start(PAT.address, kim.address);

    await users.setQuota(kim.address, { messages: 50 });
    await expect(handovers.moveMail(PAT.address)).rejects.toMatchObject(refused("over-quota"));
    await users.setQuota(kim.address, { messages: null });
    expect(await handovers.moveMail(PAT.address)).toMatchObject({ messages: 102 });
    expect(await handovers.moveMail(PAT.address)).toMatchObject({ messages: 0 });
    expect(await mail.delegates()).toMatchObject([{ access: "read" }]);
    await users.delete(PAT.address);
    expect(await fixture.database.query("SELECT FROM handovers")).toEqual([]);

    const kept = fixture.store.account(kim.id);
    const [entry] = (await kept.index((await kept.findMailbox("pat@example.org/Work/2025")).id)).entries();
    expect(entry.flags).toBe(Flag.flagged);
    expect((await kept.quota()).used.messages).toBe(102);
    expect([await reached(PAT.address), await reached("bills@example.org")]).toEqual([[kim.address], [kim.address]]);
  });
});

describe("a domain alias", () => {
  test("mirrors every address for receiving and sending, after its own", async () => {
    const { accounts, domains, aliases, pat, kim, lee, reached } = await site();
    await domains.add("example.net", { aliasOf: "Example.ORG" });
    expect(await accounts.resolve("Pat+Tag@example.net")).toMatchObject([{ account: pat, detail: "Tag" }]);
    expect(await reached("postmaster@example.net")).toEqual([PAT.address]);
    await expect(reached("nobody@example.net")).rejects.toMatchObject(refused("not-found"));
    await aliases.create("@example.org", [lee.address]);
    expect(await reached("nobody@example.net")).toEqual([lee.address]);
    await aliases.create("@example.net", [kim.address]);
    expect([await reached("nobody@example.net"), await reached("pat@example.net")]).toEqual([
      [kim.address],
      [PAT.address],
    ]);

    await aliases.create("sales@example.org", ["pat@example.net"]);
    expect((await accounts.senders(pat)).map(({ address }) => address)).toEqual([
      "pat@example.org",
      "sales@example.org",
      "pat@example.net",
      "sales@example.net",
    ]);
    expect(await accounts.maySendAs(kim, "pat@example.net")).toBe(false);
    await expect(accounts.create({ ...PAT, address: "pat@example.net" })).rejects.toMatchObject(
      refused("already-exists"),
    );
    await expect(domains.setAliasOf("example.net", null)).rejects.toMatchObject(refused("not-allowed", /of sales@/));
  });

  test("makes no chain and no loop", async () => {
    const { domains, aliases } = await site();
    await aliases.create("info@example.org", ["info@example.com"]);
    await expect(domains.add("example.com", { aliasOf: "example.org" })).rejects.toMatchObject(
      refused("invalid", /loop/),
    );
    await domains.add("a.example");
    await domains.add("b.example", { aliasOf: "a.example" });
    await expect(domains.add("c.example", { aliasOf: "b.example" })).rejects.toMatchObject(refused("not-allowed"));
    await expect(domains.setAliasOf("a.example", "example.org")).rejects.toMatchObject(refused("not-allowed"));
    await expect(domains.remove("a.example")).rejects.toMatchObject(refused("not-allowed"));
    await domains.remove("b.example");
    expect((await domains.list()).map(({ name }) => name)).toEqual(["a.example", "example.org"]);
  });
});

test("a members-only list takes mail from its members alone, by whatever way it comes", async () => {
  const { accounts, aliases, domains, pat, kim, lee, reached } = await site();
  await domains.add("example.net", { aliasOf: "example.org" });
  await aliases.create("vale@example.org", [PAT.address]);
  await aliases.create("board@example.org", [kim.address], { membersOnly: true });
  await aliases.create("staff@example.org", [PAT.address, "board@example.org", "jo@example.com"], {
    membersOnly: true,
  });
  await aliases.create("everyone@example.org", ["staff@example.org"]);
  await aliases.create("info@example.org", ["staff@example.org", lee.address]);
  await accounts.setForwarding(lee, { targets: ["staff@example.org"], keepCopy: false });

  const members = [
    "vale@example.org",
    "pat+x@example.net",
    kim.address,
    "Jo+x@example.com",
    "prvs=12ab=jo@example.com",
  ];
  for (const poster of [{ account: pat.id }, ...members.map((address) => ({ address }))]) {
    expect(await reached("staff@example.org", poster)).toEqual(["jo@example.com", kim.address, PAT.address]);
  }
  const others = ["", "pat", lee.address, "info@example.org", "eve@example.com"];
  for (const poster of [{ account: lee.id }, ...others.map((address) => ({ address }))]) {
    for (const way of ["staff@example.org", "staff+x@example.net", "everyone@example.org"]) {
      await expect(reached(way, poster)).rejects.toMatchObject(refused("no-right"));
    }
    expect(await reached("info@example.org", poster)).toEqual([lee.address]);
  }
  await expect(reached("board@example.org", { account: pat.id })).rejects.toMatchObject(refused("no-right"));
  expect(await aliases.update("board@example.org", [lee.address])).toMatchObject({ membersOnly: true });
  expect(await aliases.update("board@example.org", null, { membersOnly: false })).toMatchObject({
    targets: [lee.address],
  });
});
