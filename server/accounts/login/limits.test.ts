import { expect, test } from "vitest";
import { DAY } from "../../async/time.ts";
import type { Accounts } from "../api.ts";
import { PAT, useAccounts } from "../test-support/fixture.ts";
import { scramLogIn } from "../test-support/sasl-client.ts";
import { LIMITS, WINDOW } from "./limits.ts";

const fixture = useAccounts();

function attempt(accounts: Accounts, username: string, password: string, address: string): Promise<string> {
  return accounts.logIn(username, password, { protocol: "imap", address }).then(
    () => "in",
    (error) => error.code,
  );
}

async function inTurn(count: number, work: (index: number) => Promise<string>): Promise<string[]> {
  const results = [];
  for (let index = 0; index < count; index++) results.push(await work(index));
  return results;
}

const lockedAfter = (count: number) => [...Array(count).fill("unauthenticated"), "locked-out"];

test.each([PAT.address, "nobody@example.org"])("guesses at %s slow down and then lock, on every node", async (name) => {
  const [one, two] = [await fixture.start(), await fixture.start()];
  await one.create(PAT);
  const results = await inTurn(LIMITS.name + 1, (n) =>
    attempt(n % 2 ? one : two, n % 3 ? name : name.toUpperCase(), `guess ${n}`, `192.0.2.${n}`),
  );
  expect(results).toEqual(lockedAfter(LIMITS.name));
  expect(fixture.clock.sleeps).toEqual([100, 200, 400, 800, 1600, 3000, 3000, 3000, 3000, 3000, 3000]);
  expect(await attempt(one, name, PAT.password, "192.0.2.99")).toBe("locked-out");
});

test("a lock lasts a whole window from the failure that set it, and trying meanwhile does not prolong it", async () => {
  const accounts = await fixture.start();
  await accounts.create(PAT);
  const logIn = (password: string) => attempt(accounts, PAT.address, password, "192.0.2.1");
  await logIn("guess");
  await fixture.clock.advance(WINDOW - 1);
  await inTurn(LIMITS.name - 1, () => logIn("guess"));
  await fixture.clock.advance(WINDOW - 1);
  expect([await logIn("guess"), await logIn(PAT.password)]).toMatchObject(["locked-out", "locked-out"]);
  await fixture.clock.advance(1);
  expect([await logIn("guess"), await logIn(PAT.password)]).toMatchObject(["unauthenticated", "in"]);
});

test("a device that keeps trying an old password now and then locks nobody out, and old counters go", async () => {
  const accounts = await fixture.start();
  await attempt(accounts, "other", "guess", "192.0.2.2");
  const results = await inTurn(2 * LIMITS.name, async () => {
    await fixture.clock.advance(WINDOW / 3);
    return attempt(accounts, PAT.address, "old", "192.0.2.1");
  });
  expect(new Set(results)).toEqual(new Set(["unauthenticated"]));
  expect(await fixture.database.query("SELECT FROM login_failures")).toHaveLength(3);
});

test("one IPv6 /64 is locked out for trying many names", async () => {
  const accounts = await fixture.start();
  await accounts.create(PAT);
  const results = await inTurn(LIMITS.network + 1, (n) => attempt(accounts, `user${n}`, "guess", `2001:db8::${n}:1`));
  expect(results).toEqual(lockedAfter(LIMITS.network));
  expect(await attempt(accounts, PAT.address, PAT.password, "2001:db8::ffff")).toBe("locked-out");
  expect(await attempt(accounts, PAT.address, PAT.password, "2001:db8:0:1::1")).toBe("in");
});

test("guessing in parallel gains nothing, even when the right password is cached", async () => {
  const accounts = await fixture.start();
  await accounts.create(PAT);
  await attempt(accounts, PAT.address, PAT.password, "198.51.100.1");
  const guesses = [...Array.from({ length: 40 }, (_, n) => `guess ${n}`), PAT.password];
  const results = await Promise.all(guesses.map((guess, n) => attempt(accounts, PAT.address, guess, `192.0.2.${n}`)));
  expect(results.filter((result) => result === "unauthenticated")).toHaveLength(LIMITS.name);
  expect(results.at(-1)).toBe("locked-out");
});

test("many right logins at once all get in, without delay", async () => {
  const accounts = await fixture.start();
  await accounts.create(PAT);
  const logins = Array.from({ length: 50 }, () => attempt(accounts, PAT.address, PAT.password, "192.0.2.1"));
  expect(new Set(await Promise.all(logins))).toEqual(new Set(["in"]));
  expect(fixture.clock.sleeps).toEqual([]);
});

test("strangers cannot lock the owner out of a known address, but guesses made there can", async () => {
  const accounts = await fixture.start();
  await accounts.create(PAT);
  const home = (password: string) => attempt(accounts, PAT.address, password, "198.51.100.1");
  await home(PAT.password);
  await inTurn(LIMITS.name, () => attempt(accounts, PAT.address, "guess", "192.0.2.1"));
  await inTurn(LIMITS.network, (n) => attempt(accounts, `user${n}`, "guess", "198.51.100.1"));
  expect(await home(PAT.password)).toBe("in");
  expect(await attempt(accounts, PAT.address, PAT.password, "198.51.100.2")).toBe("locked-out");
  // Someone else at that IP address must not be able to tell who has logged in from it.
  expect(new Set(await inTurn(LIMITS.pair, () => home("guess")))).toEqual(new Set(["locked-out"]));
  expect(await home(PAT.password)).toBe("locked-out");

  await fixture.clock.advance(90 * DAY);
  await inTurn(LIMITS.name, () => attempt(accounts, PAT.address, "guess", "192.0.2.1"));
  expect(await home(PAT.password)).toBe("locked-out");
});

test("SCRAM falls under the same limits", async () => {
  const accounts = await fixture.start();
  await accounts.create(PAT);
  const results = await inTurn(LIMITS.name + 1, (n) => {
    const exchange = accounts.startSasl("SCRAM-SHA-1", { protocol: "imap", address: "192.0.2.1" });
    return scramLogIn(exchange, "sha1", PAT.address, n < LIMITS.name ? "guess" : PAT.password).catch(
      ({ code }) => code,
    );
  });
  expect(results).toEqual(lockedAfter(LIMITS.name));
});
