import { TOTP } from "otpauth";
import { expect, test, vi } from "vitest";
import { HOME, PAT, useAccounts } from "../test-support/fixture.ts";
import { weaknessOf } from "./password-strength.ts";

const fixture = useAccounts();
const refused = (work: Promise<unknown>, code: string) => expect(work).rejects.toMatchObject({ code });
const ABOUT = ["pat.okonkwo@brightwater.example", "Pat Okonkwo"];

test.each([
  "",
  "x7#Qp",
  "password",
  "Password1!",
  "P@ssw0rd123",
  "qwertyuiop",
  "1234567890",
  "aaaaaaaaaaaaaaaaaaaa",
  "Summer2026!",
  "Welcome123!",
  "ｐａｓｓｗｏｒｄ１２３",
  "pass\u00adword123",
  "Okonkwo2026",
  "brightwater1",
  ABOUT[0],
  "postern123",
])("%j is weak", (password) => expect(weaknessOf(password, ABOUT)).not.toBeNull());

test.each([
  "correct horse",
  "violet tugboat marmalade",
  "k8Vq-2mXz-Lw4r",
  "синий трамвай у моря",
  "雨の日に青い傘を買った",
])("%j is decent", (password) => expect(weaknessOf(password, ABOUT)).toBeNull());

test("the owner's names add nothing to a password, however they are joined", () => {
  const isWeak = (password: string) => weaknessOf(password, ["pat@example.org", "Pat Vale (Sales)"]) !== null;
  const weak = ["Pat Vale 1", "vale, pat 1984!", "Pat.Vale-Summer2026", "Sales Pat Vale"];
  expect(weak.filter(isWeak)).toEqual(weak);
  expect(["Pat's violet tugboat marmalade", "patient valet organ"].filter(isWeak)).toEqual([]);
});

test("the browser refuses a weak password, and a command only if the policy says so", async () => {
  const { passwords, sitePolicy } = await fixture.start();
  await refused(passwords.requireDecent("password", []), "invalid");
  expect(await passwords.warningFor("password", [])).toMatch(/too easy/);
  await sitePolicy.set({ strongPasswords: true });
  await refused(passwords.warningFor("password", []), "invalid");
  expect(await passwords.warningFor(PAT.password, [])).toBeNull();
});

test("a sandbox takes any password, also from a command beside it", async () => {
  const command = await fixture.start();
  await fixture.start({ policy: { sandbox: true, openAccounts: true, limitLogins: false, cramMd5: false } });
  expect(await command.passwords.warningFor("x", [])).toBeNull();
});

test("where two-step sign-in is required, a session is good only for setting it up, and it stays on", async () => {
  const accounts = await fixture.start();
  const { sessions, security, sitePolicy } = accounts;
  const pat = await accounts.create(PAT);
  const { token } = await sessions.create(pat);
  const onEnd = vi.fn();
  sessions.watch(token, onEnd);
  const state = async () => [await sessions.find(token), await sessions.findEnrolling(token)].map(Boolean);

  await sitePolicy.set({ twoStep: "administrators" });
  expect(await state()).toEqual([true, false]);
  await accounts.administration.users.update("pat", { administrator: true });
  expect([await state(), await sitePolicy.unenrolled(), onEnd.mock.calls.length]).toEqual([
    [false, true],
    [PAT.address],
    1,
  ]);

  const confirmation = { account: pat, password: PAT.password, origin: HOME, token };
  const { secret } = await security.beginTotp(confirmation);
  await security.enableTotp(pat.id, new TOTP({ secret }).generate({ timestamp: fixture.clock.now() }), token);
  expect([await state(), await sitePolicy.unenrolled()]).toEqual([[true, false], []]);
  await refused(security.disableTotp(confirmation), "not-allowed");
  await accounts.administration.users.resetTotp("pat");
  expect(await state()).toEqual([false, true]);
});

test("mail apps keep working until their user enrols, unless the site says otherwise", async () => {
  const accounts = await fixture.start();
  const account = await accounts.create(PAT);
  const phone = await accounts.security.createAppPassword({ account, password: PAT.password, origin: HOME }, "Phone");
  await refused(accounts.sitePolicy.set({ appPasswordsOnly: true }), "invalid");
  await accounts.sitePolicy.set({ twoStep: "everyone" });
  const onEnd = vi.fn();
  accounts.watch(await accounts.logIn("pat", PAT.password, HOME), onEnd);

  await accounts.sitePolicy.set({ appPasswordsOnly: true });
  await fixture.clock.advance(5000);
  expect(onEnd).toHaveBeenCalledOnce();
  for (let n = 0; n < 12; n++) await refused(accounts.logIn("pat", PAT.password, HOME), "unauthenticated");
  await accounts.logIn("pat", phone.password, HOME);
  const web = await accounts.signIn({ username: "pat", password: PAT.password }, { ...HOME, protocol: "web" });
  expect(web.kind).toBe("done");
});
