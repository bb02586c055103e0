import { describe, expect, test } from "vitest";
import { Database } from "../../db/database.ts";
import { DAY } from "../async/time.ts";
import { createAccounts } from "./accounts.ts";
import { dump, HOME, PAT, useAccounts } from "./test-support/fixture.ts";

const fixture = useAccounts();

describe("accounts", () => {
  test("an account has the standard mailboxes, and one spelling", async () => {
    const accounts = await fixture.start();
    const pat = await accounts.create({ ...PAT, address: "Pat@Example.org" });
    expect(pat).toMatchObject({ address: "pat@example.org", administrator: false });
    const names = (await fixture.store.account(pat.id).mailboxes()).map(({ name }) => name);
    expect(names.sort()).toEqual(["Archive", "Drafts", "INBOX", "Junk", "Sent", "Trash"]);
    expect(await accounts.find("PAT@example.org")).toEqual(pat);
    expect(await accounts.find("pat")).toEqual(pat);
    expect(await accounts.find("pat\0")).toBeNull();
    await expect(accounts.create(PAT)).rejects.toMatchObject({ code: "already-exists" });
  });

  test("nothing is left of an account whose mailboxes could not be made", async () => {
    const accounts = await fixture.start({
      store: { ...fixture.store, provision: () => Promise.reject(new Error("No room")) },
    });
    await expect(accounts.create({ ...PAT, address: "pat@example.net" })).rejects.toThrow("No room");
    expect(await dump(fixture.database)).not.toContain("example.net");
  });

  test("the database holds no password and no token, not even a password typed as a name", async () => {
    const accounts = await fixture.start({ cramMd5: true });
    const link = await accounts.firstAccount.issue();
    const whileLinkLives = await dump(fixture.database);
    const { token } = await accounts.sessions.create(await accounts.create(PAT));
    await expect(accounts.logIn(PAT.password, "", HOME)).rejects.toMatchObject({ code: "unauthenticated" });
    const everything = whileLinkLives + (await dump(fixture.database));
    expect(everything).toContain(PAT.address);
    for (const secret of [PAT.password, String(link), token.slice(-40)]) {
      expect(everything).not.toContain(secret);
      expect(everything).not.toContain(Buffer.from(secret).toString("hex"));
    }
  });

  test("an outage is not taken for a wrong password, an unknown user or an ended session", async () => {
    const database = new Database({ host: "/nonexistent" });
    const accounts = createAccounts({ database, store: fixture.store, domain: "example.org" });
    const unavailable = { code: "unavailable" };
    await expect(accounts.logIn(PAT.address, PAT.password, HOME)).rejects.toMatchObject(unavailable);
    await expect(accounts.resolve(PAT.address)).rejects.toMatchObject(unavailable);
    await expect(accounts.sessions.find("1.token")).rejects.toMatchObject(unavailable);
    await database.close();
  });
});

describe("the first-account link", () => {
  test("makes one administrator, however many race for it", async () => {
    const { firstAccount } = await fixture.start();
    const tokens = [String(await firstAccount.issue()), String(await firstAccount.issue())];
    const results = await Promise.allSettled(
      [...tokens, ...tokens, ...tokens].map((token, at) =>
        firstAccount.redeem(token, { ...PAT, address: `a${at}@example.org` }),
      ),
    );
    expect(results.filter(({ status }) => status === "fulfilled")).toMatchObject([{ value: { administrator: true } }]);
    const refused = results.filter(({ status }) => status === "rejected");
    expect(refused).toMatchObject(Array(5).fill({ reason: { code: "not-allowed" } }));
    expect(await firstAccount.issue()).toBeNull();
  });

  test("survives a bad address, but not a week or an account made elsewhere", async () => {
    const accounts = await fixture.start();
    const { firstAccount } = accounts;
    const old = String(await firstAccount.issue());
    await expect(firstAccount.redeem("guess", PAT)).rejects.toMatchObject({ code: "not-allowed" });
    await expect(firstAccount.redeem(old, { ...PAT, address: "pat" })).rejects.toMatchObject({ code: "invalid" });
    expect(await firstAccount.isValid(old)).toBe(true);
    await fixture.clock.advance(7 * DAY);
    expect(await firstAccount.isValid(old)).toBe(false);

    const fresh = String(await firstAccount.issue());
    await accounts.create({ ...PAT, address: "kim@example.org" });
    await expect(firstAccount.redeem(fresh, PAT)).rejects.toMatchObject({ code: "not-allowed" });
  });
});

describe("web sessions", () => {
  test("a token opens its own account until it is revoked or expires", async () => {
    const accounts = await fixture.start();
    const { sessions } = accounts;
    const pat = await accounts.create(PAT);
    const kim = await accounts.create({ ...PAT, address: "kim@example.org" });
    const [first, second] = [await sessions.create(pat), await sessions.create(pat)];
    expect(await sessions.find(first.token)).toEqual({
      account: pat,
      accountCreatedAt: expect.any(Date),
      expiresAt: first.expiresAt,
    });
    for (const wrong of ["", "x", `${first.token}x`, first.token.replace(/^\d+/, `${kim.id}`), "99999999999.x"]) {
      expect(await sessions.find(wrong)).toBeNull();
    }
    await sessions.revoke(first.token);
    expect(await sessions.find(first.token)).toBeNull();
    await fixture.clock.advance(30 * DAY - 1);
    expect(await sessions.find(second.token)).not.toBeNull();
    await fixture.clock.advance(1);
    expect(await sessions.find(second.token)).toBeNull();
  });

  test("a watcher hears once of a revocation here, of one on another node, and of expiry", async () => {
    const [accounts, otherNode] = [await fixture.start(), await fixture.start()];
    const pat = await accounts.create(PAT);
    const ended: string[] = [];
    const watched = async (name: string) => {
      const { token } = await accounts.sessions.create(pat);
      return { token, stop: accounts.sessions.watch(token, () => ended.push(name)) };
    };
    const [here, there, stopped] = [await watched("here"), await watched("there"), await watched("stopped")];
    await watched("expired");
    stopped.stop();
    await accounts.sessions.revoke(here.token);
    expect(ended).toEqual(["here"]);
    await otherNode.sessions.revoke(there.token);
    await fixture.clock.advance(10_000);
    expect(ended).toEqual(["here", "there"]);
    await fixture.clock.advance(30 * DAY);
    expect(ended).toEqual(["here", "there", "expired"]);
  });
});
