import { TOTP } from "otpauth";
import { describe, expect, test } from "vitest";
import { MINUTE } from "../../async/time.ts";
import type { Origin } from "../api.ts";
import { dump, HOME, PAT, useAccounts } from "../test-support/fixture.ts";
import { cramLogIn, scramLogIn } from "../test-support/sasl-client.ts";
import { stepOf } from "./codes.ts";

const fixture = useAccounts();
const WEB: Origin = { ...HOME, protocol: "web" };
const refused = (work: Promise<unknown>, code = "unauthenticated") => expect(work).rejects.toMatchObject({ code });

async function start() {
  const accounts = await fixture.start({ cramMd5: true });
  const { security } = accounts;
  const pat = await accounts.create(PAT);
  const confirmation = { account: pat, password: PAT.password, origin: WEB };
  const signIn = (code?: string, node = accounts) =>
    node.signIn({ username: "pat", password: PAT.password, code }, WEB);

  async function turnOnTotp() {
    const { secret } = await security.beginTotp(confirmation);
    const code = (steps = 0) => new TOTP({ secret }).generate({ timestamp: fixture.clock.now() + steps * 30_000 });
    return { code, recovery: await security.enableTotp(pat.id, code()) };
  }

  /** Returns the advertised SASL mechanisms with which this password logs in. */
  async function working(password: string) {
    const attempts = {
      "SCRAM-SHA-256": (exchange) => scramLogIn(exchange, "sha256", "pat", password),
      "SCRAM-SHA-1": (exchange) => scramLogIn(exchange, "sha1", "pat", password),
      "CRAM-MD5": (exchange) => cramLogIn(exchange, "pat", password),
      PLAIN: (exchange) => exchange.step(Buffer.from(`\0pat\0${password}`)),
      LOGIN: (exchange) => exchange.step(Buffer.from("pat")).then(() => exchange.step(Buffer.from(password))),
    };
    const names = [];
    for (const name of accounts.mechanisms()) {
      const step = await attempts[name](accounts.startSasl(name, HOME)).catch((error) => error);
      if (step.kind === "done") names.push(name);
      else expect(step.code).toBe("unauthenticated");
    }
    await fixture.clock.advance(15 * MINUTE);
    return names;
  }
  return { accounts, security, pat, confirmation, signIn, turnOnTotp, working };
}

describe("passwords", () => {
  test("changing needs the current one, whose guesses lock out", async () => {
    const { accounts, security, confirmation, working } = await start();
    await refused(security.changePassword(confirmation, ""), "invalid");
    await security.changePassword(confirmation, "new");
    expect(await working("new")).toEqual(accounts.mechanisms());
    expect(await working(PAT.password)).toEqual([]);
    for (let n = 0; n < 10; n++)
      await refused(security.changePassword({ ...confirmation, password: "guess" }, "x"), "invalid");
    await refused(security.changePassword({ ...confirmation, password: "new" }, "x"), "locked-out");
  });

  test("the owner cannot keep the password, or go back to an old one", async () => {
    const { security, confirmation, working } = await start();
    await refused(security.changePassword(confirmation, PAT.password), "invalid");
    await security.changePassword(confirmation, "new");
    await refused(security.changePassword({ ...confirmation, password: "new" }, PAT.password), "invalid");
    expect(await working("new")).toContain("PLAIN");
  });

  test("an app password works with every mechanism until it is revoked, and never on the web", async () => {
    const { accounts, security, pat, confirmation, working } = await start();
    const phone = await security.createAppPassword(confirmation, "Phone");
    const laptop = await security.createAppPassword(confirmation, "Laptop");
    await refused(security.createAppPassword(confirmation, "Phone"), "already-exists");
    await refused(security.createAppPassword({ ...confirmation, password: phone.password }, "More"), "invalid");
    await refused(accounts.logIn("pat", phone.password, WEB));
    await security.changePassword(confirmation, "new");
    expect(accounts.mechanisms()).toHaveLength(5);
    for (const password of [phone.password, laptop.password, "new"]) {
      expect(await working(password)).toEqual(accounts.mechanisms());
    }
    expect(await dump(fixture.database)).not.toContain(phone.password);

    const kim = await accounts.create({ ...PAT, address: "kim@example.org" });
    await refused(security.revokeAppPassword(kim.id, phone.id), "not-found");
    await security.revokeAppPassword(pat.id, phone.id);
    expect(await working(phone.password)).toEqual([]);
    expect((await security.status(pat.id)).appPasswords).toMatchObject([
      { name: "Laptop", lastUsedAt: expect.any(Date) },
    ]);
    await accounts.administration.users.resetPassword("pat", "reset");
    expect(await working(laptop.password)).toEqual([]);
    expect(await working("reset")).toEqual(accounts.mechanisms());
  });
});

describe("TOTP", () => {
  test("the example of RFC 6238 appendix B", () => {
    expect(stepOf("GEZDGNBVGY3TQOJQGEZDGNBVGY3TQOJQ", "081 804", 1_111_111_109_000)).toBe(0x23523ec);
  });

  test("starts with its first right code, after which mail clients need an app password", async () => {
    const { accounts, security, pat, confirmation, signIn, turnOnTotp, working } = await start();
    expect((await security.beginTotp(confirmation)).uri).toMatch(/^otpauth:\/\/totp\/Postern:pat%40example.org\?/);
    await refused(security.enableTotp(pat.id, "abc"), "invalid");
    expect(await signIn()).toMatchObject({ kind: "done" });
    await turnOnTotp();
    await refused(security.beginTotp(confirmation), "already-exists");
    expect(await signIn()).toEqual({ kind: "code-needed" });
    await refused(accounts.logIn("pat", PAT.password, WEB));
    expect(await working(PAT.password)).toEqual([]);
    expect(await working((await security.createAppPassword(confirmation, "Phone")).password)).toHaveLength(5);
    await security.disableTotp(confirmation);
    expect(await working(PAT.password)).toHaveLength(5);
    await turnOnTotp();
    await accounts.administration.users.resetTotp("pat");
    expect(await security.status(pat.id)).toMatchObject({ totp: false, recoveryCodesLeft: 0 });
  });

  test("a code works once, even on two nodes at the same moment", async () => {
    const { accounts, security, pat, confirmation, signIn, turnOnTotp } = await start();
    const other = await fixture.start({ cramMd5: true });
    const { code, recovery } = await turnOnTotp();
    for (const spentOrFar of [code(), code(-1), code(2)]) await refused(signIn(spentOrFar));
    await refused(accounts.signIn({ username: "pat", password: "guess", code: code(1) }, WEB));
    for (const once of [code(1), ` ${recovery[0].toUpperCase()}`]) {
      const results = await Promise.allSettled([signIn(once), signIn(once, other)]);
      expect(results.map(({ status }) => status).sort()).toEqual(["fulfilled", "rejected"]);
    }
    expect(await security.status(pat.id)).toMatchObject({ totp: true, recoveryCodesLeft: 9 });
    const renewed = await security.renewRecoveryCodes(confirmation);
    await refused(signIn(recovery[1]));
    expect(await signIn(renewed[1])).toMatchObject({ kind: "done", login: pat });
  });

  test("guessing codes locks out", async () => {
    const { signIn, turnOnTotp } = await start();
    const { code } = await turnOnTotp();
    for (let n = 0; n < 10; n++) await refused(signIn(code(-5)));
    await refused(signIn(code(1)), "locked-out");
  });
});

describe("open sessions", () => {
  const ALL = ["app", "here", "mail", "there"];
  test.each([
    [
      "a changed password",
      (s) => s.security.changePassword({ ...s.confirmation, token: s.token }, "new"),
      ["app", "mail", "there"],
    ],
    ["a reset password", (s) => s.accounts.administration.users.resetPassword("pat", "new"), ALL],
    ["turning TOTP on", (s) => s.turnOnTotp(), ALL],
    ["disabling", (s) => s.accounts.administration.users.update("pat", { disabled: true }), ALL],
    ["deleting", (s) => s.accounts.administration.users.delete("pat"), ALL],
    ["a revoked app password", (s) => s.security.revokeAppPassword(s.pat.id, s.app.id), ["app"]],
    ["signing out elsewhere", (s) => s.accounts.sessions.revokeOthers(s.token), ["there"]],
    ["a new name", (s) => s.accounts.administration.users.update("pat", { displayName: "Pat" }), []],
  ])("%s: this node hears at once, and another at its next look", async (_name, change, expected) => {
    const started = await start();
    const { accounts, pat } = started;
    const app = await started.security.createAppPassword(started.confirmation, "Phone");
    const kim = await accounts.create({ ...PAT, address: "kim@example.org" });
    const tokens = { here: "", there: "", kim: "" };
    for (const name in tokens) tokens[name] = (await accounts.sessions.create(name === "kim" ? kim : pat)).token;
    const heard: string[][] = [];
    for (const node of [accounts, await fixture.start({ cramMd5: true })]) {
      const ended: string[] = [];
      heard.push(ended);
      node.watch(await node.logIn("pat", PAT.password, HOME), () => ended.push("mail"));
      node.watch(await node.logIn("pat", app.password, HOME), () => ended.push("app"));
      node.watch(await node.logIn("kim", PAT.password, HOME), () => ended.push("kim"));
      node.watch(await node.logIn("pat", PAT.password, HOME), () => ended.push("stopped"))();
      for (const name in tokens) node.sessions.watch(tokens[name], () => ended.push(name));
    }
    await change({ ...started, app, token: tokens.here });
    expect(heard[0].sort()).toEqual(expected);
    await fixture.clock.advance(5000);
    expect(heard.map((ended) => ended.sort())).toEqual([expected, expected]);
  });

  test("a login from before a change opens no web session, and enabling brings none back", async () => {
    const { accounts, pat, working } = await start();
    const login = await accounts.logIn("pat", PAT.password, WEB);
    const { token } = await accounts.sessions.create(login);
    await accounts.administration.users.update("pat", { disabled: true });
    expect(await working(PAT.password)).toEqual([]);
    await refused(accounts.sessions.create(pat));
    expect(await accounts.resolve("pat")).toMatchObject([{ account: pat }]);
    await accounts.administration.users.update("pat", { disabled: false });
    await refused(accounts.sessions.create(login));
    expect(await accounts.sessions.find(token)).toBeNull();
    expect(await working(PAT.password)).toHaveLength(5);
  });

  test("are listed, and only their own account can revoke one", async () => {
    const { accounts, pat } = await start();
    const { sessions } = accounts;
    const kim = await accounts.create({ ...PAT, address: "kim@example.org" });
    const first = await sessions.create(pat, { address: "192.0.2.1", userAgent: "Fire\0fox" });
    const second = await sessions.create(pat);
    await fixture.clock.advance(5 * MINUTE);
    await sessions.find(first.token);
    const listed = await sessions.list(pat.id, second.token);
    expect(listed).toMatchObject([
      { current: false, address: "192.0.2.1", userAgent: "Firefox", seenAt: new Date(fixture.clock.now()) },
      { current: true },
    ]);
    await sessions.revokeListed(kim.id, listed[0].id);
    expect(await sessions.find(first.token)).not.toBeNull();
    await sessions.revokeListed(pat.id, listed[0].id);
    expect(await sessions.list(pat.id, second.token)).toMatchObject([{ current: true }]);
  });
});

test("recent logins keep the latest of each kind, and at most 100", async () => {
  const { accounts, security, pat, confirmation, signIn } = await start();
  const { password } = await security.createAppPassword(confirmation, "Phone");
  for (const step of [
    () => accounts.logIn("pat", password, HOME),
    signIn,
    () => accounts.logIn("pat", password, HOME),
  ]) {
    await fixture.clock.advance(5 * MINUTE);
    await step();
  }
  expect(await security.recentLogins(pat.id)).toMatchObject([
    { ...HOME, appPassword: "Phone", at: new Date(fixture.clock.now()) },
    { ...WEB, appPassword: null },
  ]);
  await fixture.database.query(
    `INSERT INTO recent_logins SELECT ${pat.id}, 'imap', n, '', '2020-01-01' FROM generate_series(1, 100) n`,
  );
  await accounts.logIn("pat", PAT.password, HOME);
  expect(await security.recentLogins(pat.id)).toHaveLength(100);
});
