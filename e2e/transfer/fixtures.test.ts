import { readdirSync, readFileSync } from "node:fs";
import { expect, onTestFinished, test } from "vitest";
import { createDatabase } from "../../db/test-support/database.ts";
import { version } from "../../server/base/package.ts";
import { Imap } from "../faults/test-support/imap.ts";
import { urlOf } from "../test-support/database-url.ts";
import { Postern } from "../test-support/postern.ts";
import { root, succeeded } from "../test-support/process.ts";
import { survey } from "./test-support/survey.ts";

const folder = `${root}e2e/transfer/backups`;
const versions = readdirSync(folder).flatMap((name) => /^(.*)\.backup$/.exec(name)?.[1] ?? []);

test("this version has a fixture, which npm run fixture:backup makes", () => {
  expect(versions).toContain(version);
});

test.each(versions)("a backup by Postern %s restores and migrates, and its users find their mail", async (made) => {
  const { database, drop } = await createDatabase();
  const postern = new Postern({ env: { DATABASE_URL: urlOf(database), POSTERN_WEBMAIL: "off" } });
  onTestFinished(() => postern.close().finally(drop));
  const restored = succeeded("postern restore", await postern.run(["restore", `${folder}/${made}.backup`]));
  expect(restored.stdout).toContain("The store is consistent.");
  await postern.start();

  const accounts = JSON.parse(readFileSync(`${folder}/${made}.json`, "utf8"));
  for (const { user, mailboxes } of accounts) expect(await survey(postern, user)).toEqual(mailboxes);

  // The alias and the rule still work, and UIDs go on from where they were.
  await postern.deliver({ to: "sales@example.org", raw: "Subject: Another invoice\n\nHello.\n" });
  const imap = await new Imap(postern.ports.imap).logIn(accounts[0].user);
  await imap.select("Work/Bills");
  expect(await imap.read(2)).toMatchObject([{ uid: 2, raw: expect.stringContaining("Another invoice") }]);
  imap.close();
});
