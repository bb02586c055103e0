import { describe, expect, test, vi } from "vitest";
import { DAY, MINUTE } from "../../async/time.ts";
import { createLogger } from "../../logging/logger.ts";
import type { Origin } from "../api.ts";
import { deleteOldRecords } from "../audit/upkeep.ts";
import { dump, HOME, PAT, useAccounts } from "../test-support/fixture.ts";
import { cramLogIn, scramLogIn } from "../test-support/sasl-client.ts";

const fixture = useAccounts();
const WEB: Origin = { ...HOME, protocol: "web" };
const from = (address: string): Origin => ({ ...HOME, address });
const refused = (work: Promise<unknown>, code = "unauthenticated") => expect(work).rejects.toMatchObject({ code });

async function start() {
  const lines = [];
  const log = createLogger("info", { write: (line) => void lines.push(JSON.parse(line)) });
  const accounts = await fixture.start({ cramMd5: true, log });
  const pat = await accounts.create(PAT);
  const confirmation = { account: pat, password: PAT.password, origin: WEB };
  const guess = async (times: number, origin = HOME, name = (_: number) => "pat") => {
    for (let n = 0; n < times; n++) await expect(accounts.logIn(name(n), `guess ${n}`, origin)).rejects.toThrow();
  };
  return { accounts, signIns: accounts.signIns, pat, confirmation, lines, guess };
}

describe("a device that retries", () => {
  test("a replaced or revoked password, by any mechanism, locks nobody out and is no guess", async () => {
    const { accounts, signIns, pat, confirmation, lines } = await start();
    const phone = await accounts.security.createAppPassword(confirmation, "Phone");
    await accounts.security.changePassword(confirmation, "second");
    await accounts.administration.users.resetPassword(PAT.address, "third");
    const sasl = (name: string) => accounts.startSasl(name, HOME);
    for (const password of [PAT.password, "second", phone.password]) {
      await refused(scramLogIn(sasl("SCRAM-SHA-256"), "sha256", "pat", password));
      await refused(scramLogIn(sasl("SCRAM-SHA-1"), "sha1", "pat", password));
      await refused(cramLogIn(sasl("CRAM-MD5"), "pat", password));
      await refused(sasl("PLAIN").step(Buffer.from(`\0pat\0${password}`)));
      await refused(accounts.signIn({ username: "pat", password }, WEB));
    }
    expect(lines).toMatchObject(Array(15).fill({ event: "login-failed", reason: "old-password", guess: false }));
    expect(await fixture.database.query("SELECT FROM login_failures")).toEqual([]);
    expect(await accounts.logIn("pat", "third", HOME)).toMatchObject(pat);
    expect(await signIns.failures(pat.id)).toContainEqual(expect.objectContaining({ appPassword: "Phone" }));
  });

  test("an old password works again once it is chosen again, and is forgotten after 90 days", async () => {
    const { accounts, pat, lines } = await start();
    for (const password of ["second", PAT.password]) await accounts.administration.users.resetPassword("pat", password);
    expect(await accounts.logIn("pat", PAT.password, HOME)).toMatchObject(pat);
    await deleteOldRecords(fixture.database, 400, Date.now() + 91 * DAY);
    await refused(accounts.logIn("pat", "second", HOME));
    expect(lines).toMatchObject([{ reason: "wrong-password" }]);
  });

  test("the password of a disabled account is no guess, and one wrong password is only one", async () => {
    const { accounts, lines } = await start();
    await accounts.administration.users.update("pat", { disabled: true });
    await refused(accounts.logIn("pat", PAT.password, HOME));
    for (const password of ["a", "a", "b"]) await refused(accounts.logIn("gone@example.org", password, HOME));
    expect(lines.map(({ reason, guess }) => `${reason} ${guess}`)).toEqual([
      "disabled false",
      "no-account true",
      "no-account false",
      "no-account true",
    ]);
  });
});

test("the log names an account or a full address, and never what may be a password", async () => {
  const { accounts, lines } = await start();
  for (const name of ["PAT", "kim@example.org", "hunter2", "p@ssw0rd", 'x"\n{"ip":"10.0.0.1"}']) {
    await refused(accounts.logIn(name, "x", from("::ffff:192.0.2.9")));
  }
  expect(lines.map(({ user }) => user)).toEqual([PAT.address, "kim@example.org", undefined, undefined, undefined]);
  expect(lines.map(({ ip }) => ip)).toEqual(Array(5).fill("192.0.2.9"));
});

describe("a lock-out", () => {
  test("of an account is logged once, listed, and lifted from any node or by a reset", async () => {
    const { accounts, pat, lines, guess } = await start();
    const { signIns } = await fixture.start({ cramMd5: true });
    await guess(12);
    expect(lines.filter(({ event }) => event === "lockout")).toMatchObject([{ scope: "name", user: PAT.address }]);
    expect(accounts.loginCounts).toEqual({ failed: 12, lockouts: 1 });
    const until = new Date(fixture.clock.now() + 15 * MINUTE);
    expect(await signIns.lockouts()).toEqual({
      accounts: [{ address: PAT.address, until, fromNewAddresses: true, from: [HOME.address] }],
      networks: [],
    });
    expect([await signIns.unlockAccount(pat.id), await signIns.unlockAccount(pat.id)]).toEqual([true, false]);
    await accounts.logIn("pat", PAT.password, HOME);

    await guess(10);
    await accounts.administration.users.resetPassword("pat", "second");
    await accounts.logIn("pat", "second", HOME);
  });

  test("of a network is lifted by its name or by any address in it", async () => {
    const { accounts, signIns, guess } = await start();
    for (const written of ["2001:db8::/64", "2001:DB8::99"]) {
      await guess(30, from("2001:db8::1"), (n) => `${written.length}-${n}`);
      expect(await signIns.lockouts()).toMatchObject({ accounts: [], networks: [{ network: "2001:db8::/64" }] });
      await refused(accounts.logIn("pat", PAT.password, from("2001:db8::2")), "locked-out");
      expect(await signIns.unlockNetwork(written)).toBe(true);
    }
    await accounts.logIn("pat", PAT.password, from("2001:db8::2"));
    for (const bad of ["", "pat", "192.0.2.0/64", "1\0"]) await refused(signIns.unlockNetwork(bad), "invalid");
  });
});

test("a storm leaves a bounded list, and a polling phone few writes", async () => {
  const { accounts, signIns, pat, guess } = await start();
  await accounts.administration.users.resetPassword("pat", "second");
  for (let n = 0; n < 5; n++) await refused(accounts.logIn("pat", PAT.password, HOME));
  for (let round = 0; round < 3; round++) {
    await fixture.clock.advance(15 * MINUTE);
    for (let n = 0; n < 15; n++) await guess(1, from(`198.51.${round}.${n}`));
  }
  await fixture.clock.advance(15 * MINUTE);
  await refused(accounts.logIn("pat", PAT.password, HOME));
  const failures = await signIns.failures(pat.id);
  const of = (reason: string) => failures.filter((failure) => failure.reason === reason);
  expect([of("wrong-password").length, of("locked").length]).toEqual([20, 3]);
  expect(of("old-password")).toMatchObject([{ count: 6 }]);
});

test("clients' names are cleaned and few", async () => {
  const { accounts, pat } = await start();
  const login = await accounts.logIn("pat", PAT.password, { ...HOME, client: `\0\x1b[2J${"𝒳".repeat(500)}` });
  for (let n = 0; n < 20; n++) await accounts.nameClient(login, { ...HOME, client: `App ${n}` });
  const [{ clients }] = await accounts.security.recentLogins(pat.id);
  expect(clients.sort()).toEqual(["App 0", "App 1", "App 2", "App 3", `[2J${"𝒳".repeat(97)}`]);
});

test("disconnecting ends the connections from one address on every node, and not later ones", async () => {
  const { accounts, signIns, pat } = await start();
  const other = await fixture.start({ cramMd5: true });
  const connect = async (node, origin: Origin) => {
    const onEnd = vi.fn();
    node.watch(await node.logIn("pat", PAT.password, origin), onEnd);
    return onEnd;
  };
  const ends = [await connect(accounts, HOME), await connect(other, HOME), await connect(other, from("192.0.2.2"))];
  const ended = () => ends.map(({ mock }) => mock.calls.length);
  await signIns.disconnect(pat.id, HOME.address);
  expect(ended()).toEqual([1, 0, 0]);
  ends.push(await connect(other, HOME));
  await fixture.clock.advance(5000);
  expect(ended()).toEqual([1, 1, 0, 0]);
  await refused(signIns.disconnect(pat.id, "192.0.2.77"), "not-found");

  const [mine, theirs] = [await accounts.sessions.create(pat), await accounts.sessions.create(pat)];
  await signIns.signOutEverywhere(pat.id, mine.token);
  await fixture.clock.advance(5000);
  expect(ended()).toEqual([1, 1, 1, 1]);
  expect([await other.sessions.find(mine.token), await other.sessions.find(theirs.token)]).toMatchObject([
    { account: pat },
    null,
  ]);
});

test("a deleted account's sign-ins go, and its deletion stays on record", async () => {
  const { accounts, signIns, pat, guess } = await start();
  await accounts.logIn("pat", PAT.password, { ...from("203.0.113.5"), client: "Thunderbird" });
  await signIns.disconnect(pat.id, "203.0.113.5");
  await accounts.administration.users.resetPassword("pat", "second");
  await guess(1);
  await accounts.administration.users.delete("pat");
  expect(await accounts.audit.list({}, 1)).toMatchObject([{ action: "user.delete", target: PAT.address }]);
  expect(await dump(fixture.database)).not.toMatch(
    /login_clients|failed_logins|retired_passwords|recent_logins|disconnections/,
  );
});

test("an address that has logged in still does after a rename on another node, and no longer once deleted", async () => {
  const { accounts, pat, lines } = await start();
  const { administration } = await fixture.start({ cramMd5: true });
  await accounts.logIn("pat", PAT.password, HOME);
  await administration.users.rename(PAT.address, "patricia@example.org");
  expect(await accounts.logIn("pat", PAT.password, HOME)).toMatchObject({
    id: pat.id,
    address: "patricia@example.org",
  });
  await administration.users.delete("patricia");
  await refused(accounts.logIn("patricia", PAT.password, HOME));
  expect(lines).toMatchObject([{ reason: "no-account" }]);
});
