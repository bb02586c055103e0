import { type Sandbox, startSandbox } from "postern/testing";
import { afterAll, beforeAll, beforeEach, expect, test } from "vitest";
import { sendWelcome } from "../sign-up.ts";

let sandbox: Sandbox;
let smtp: { host: string; port: number };

beforeAll(async () => {
  sandbox = await startSandbox();
  smtp = { host: sandbox.host, port: sandbox.ports.smtp };
}, 120_000);
beforeEach(() => sandbox.purge());
afterAll(() => sandbox.stop());

test("a new user gets a link to confirm", async () => {
  await sendWelcome(smtp, "pat@example.org");

  const mail = await sandbox.waitForMail({ to: "pat@example.org", subject: "Confirm" });
  expect(mail.from).toEqual({ name: "The Shop", address: "hello@shop.example" });
  expect(mail.text).toMatch(/^Welcome!\n/);
  expect(new URL(mail.links[0].url).searchParams.get("code")).toBe("4711");
  expect(mail.attachments).toMatchObject([{ name: "terms.txt", size: 8 }]);
});

test("a refused address is reported, and nothing is sent", async () => {
  await expect(sendWelcome(smtp, "fail-550@example.org")).rejects.toMatchObject({ responseCode: 550 });
  expect(await sandbox.list()).toEqual([]);
});
