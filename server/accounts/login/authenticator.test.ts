import { expect, test } from "vitest";
import { HOME, PAT, useAccounts } from "../test-support/fixture.ts";
import { challengeAfter, cramLogIn, scramLogIn } from "../test-support/sasl-client.ts";
import { ITERATIONS } from "./verifiers.ts";

const fixture = useAccounts();
const wrong = { code: "unauthenticated", message: "Wrong email or password." };

test("only the right password logs in, and an unknown user is told the same as a known one", async () => {
  const accounts = await fixture.start({ iterations: ITERATIONS });
  const pat = await accounts.create(PAT);
  expect(await accounts.logIn("PAT@example.org ", PAT.password, HOME)).toMatchObject(pat);
  expect(await accounts.logIn("pat", PAT.password, HOME)).toMatchObject(pat);
  for (const password of ["", "\0", PAT.password.toUpperCase(), "x".repeat(200_000)]) {
    await expect(accounts.logIn(PAT.address, password, HOME)).rejects.toMatchObject(wrong);
  }
  for (const username of ["kim@example.org", "", "\0", "x".repeat(5000)]) {
    await expect(accounts.logIn(username, PAT.password, HOME)).rejects.toMatchObject(wrong);
  }
});

test("a password is the same in any Unicode form, and one that cannot be typed is refused", async () => {
  const accounts = await fixture.start();
  const pat = await accounts.create({ ...PAT, password: "cafe\u0301\u00a0\u2168 🔑" });
  expect(await accounts.logIn(PAT.address, "caf\u00e9 I\u00adX 🔑", HOME)).toMatchObject(pat);
  for (const password of ["", "\u00ad", "bell\u0007", "x".repeat(1025)]) {
    await expect(accounts.create({ address: "kim@example.org", password })).rejects.toMatchObject({ code: "invalid" });
  }
});

test("a repeat login is not hashed again, and is forgotten when the verifier changes", async () => {
  const accounts = await fixture.start();
  const pat = await accounts.create(PAT);
  await accounts.logIn(PAT.address, PAT.password, HOME);
  // With the salt changed, hashing cannot match, so a successful login must come from the cache.
  await fixture.database.query("UPDATE passwords SET salt = 'other'");
  expect(await accounts.logIn(PAT.address, PAT.password, HOME)).toMatchObject(pat);
  await fixture.database.query("UPDATE passwords SET scram_sha_256 = sha512('changed')");
  await expect(accounts.logIn(PAT.address, PAT.password, HOME)).rejects.toMatchObject(wrong);
});

test("SCRAM logs in with either hash", async () => {
  const accounts = await fixture.start();
  const account = await accounts.create(PAT);
  expect(accounts.mechanisms()).toEqual(["SCRAM-SHA-256", "SCRAM-SHA-1", "PLAIN", "LOGIN"]);
  for (const [name, hash] of [
    ["scram-sha-256", "sha256"],
    ["SCRAM-SHA-1", "sha1"],
  ] as const) {
    const attempt = (user: string, password: string) =>
      scramLogIn(accounts.startSasl(name, HOME), hash, user, password);
    expect(await attempt(PAT.address, PAT.password)).toMatchObject({ kind: "done", account });
    await expect(attempt(PAT.address, "guess")).rejects.toMatchObject(wrong);
    await expect(attempt("kim@example.org", PAT.password)).rejects.toMatchObject(wrong);
  }
  for (const name of ["CRAM-MD5", "SCRAM-SHA-256-PLUS", "constructor"])
    expect(accounts.startSasl(name, HOME)).toBeNull();
});

test("an unknown user's salt looks real, and is the same on every node and in every spelling", async () => {
  const [one, two] = [await fixture.start(), await fixture.start()];
  await one.create(PAT);
  const shown = async (node: typeof one, name: string) =>
    (await challengeAfter(node.startSasl("SCRAM-SHA-256", HOME), `n,,n=${name},r=c`)).replace(/^r=[^,]+,/, "");
  const unknown = await shown(one, "kim@example.org");
  for (const salt of [unknown, await shown(one, PAT.address)]) expect(salt).toMatch(/^s=[\w+/]{22}==,i=4096$/);
  expect(await shown(two, "KIM")).toBe(unknown);
  expect(await shown(two, "ada@example.org")).not.toBe(unknown);
});

test("the authorisation identity may name the same account and no other", async () => {
  const accounts = await fixture.start();
  const account = await accounts.create({ ...PAT, administrator: true });
  const actAs = (name: string) =>
    accounts.startSasl("PLAIN", HOME)?.step(Buffer.from(`${name}\0${PAT.address}\0${PAT.password}`));
  expect(await actAs("Pat@example.org")).toMatchObject({ kind: "done", account });
  await expect(actAs("kim@example.org")).rejects.toMatchObject({ code: "not-allowed" });
});

test("CRAM-MD5 is advertised only once every account can use it, and leaves nothing behind when turned off", async () => {
  const command = await fixture.start();
  const account = await command.create(PAT);
  const server = await fixture.start({ cramMd5: true });
  await fixture.clock.advance(10_000);
  expect(server.mechanisms()).not.toContain("CRAM-MD5");
  await server.logIn(PAT.address, PAT.password, HOME);
  await fixture.clock.advance(10_000);
  expect(server.mechanisms()).toContain("CRAM-MD5");

  const attempt = (user: string, password: string) => cramLogIn(server.startSasl("CRAM-MD5", HOME), user, password);
  expect(await attempt(PAT.address, PAT.password)).toMatchObject({ kind: "done", account });
  await expect(attempt(PAT.address, "guess")).rejects.toMatchObject(wrong);
  await command.create({ address: "kim@example.org", password: "made without the setting" });
  expect(await attempt("kim@example.org", "made without the setting")).toMatchObject({ kind: "done" });

  await fixture.start();
  expect(await fixture.database.query("SELECT FROM passwords WHERE cram_md5 IS NOT NULL")).toEqual([]);
});
