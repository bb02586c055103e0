import { readFileSync } from "node:fs";
import { Database } from "../../db/database.ts";
import { Lease } from "../../db/embedded/lease.ts";
import { seedCluster } from "../../db/embedded/template.ts";
import { expect, test } from "../test-support/fixtures.ts";
import { Postern } from "../test-support/postern.ts";
import { root, succeeded } from "../test-support/process.ts";
import { startSession } from "../test-support/sign-in.ts";
import { Webmail } from "../webmail/test-support/webmail.ts";
import { survey } from "./test-support/survey.ts";

const FIXTURE = `${root}e2e/transfer/untidy-mail/0.1.0`;
const { user, mailboxes } = JSON.parse(readFileSync(`${FIXTURE}.json`, "utf8"));

test.use({ baseURL: undefined });

test("mail that 0.1.0 misread gains the better reading, in the open page too, and stays as it was stored", async ({
  page,
}) => {
  test.slow();
  const postern = new Postern();
  await seedCluster(postern.folder.path);
  const lease = new Lease(postern.folder.path, "command", () => {});
  await lease.acquire();
  const database = new Database(lease.settings);
  try {
    succeeded("postern restore", await postern.run(["restore", `${FIXTURE}.backup`]));
    const { rows, messages } = new Webmail(page, postern, user, "mouse");

    // The lock delays re-parsing by the newer parser, as a long backlog of other mail would.
    await database.transaction(async (transaction) => {
      await transaction.query("SELECT FROM emails FOR UPDATE");
      await postern.start();
      await startSession(page, postern.url, user);
      await page.goto(`${postern.url}/mail/search?q=battery`);
      await expect(rows).toHaveCount(0);
      await page.goto(`${postern.url}/mail/inbox`);
      await rows.filter({ hasText: "Ñ÷¸ò çà ìàðò" }).getByRole("link").click();
      await expect(messages).toContainText("Счёт за март");
    });

    for (const text of [
      /Иван Петров.*Счёт за март/,
      /UPS alarm.*Mains power failed at 03.12 The battery/,
      /UPS alarm 2.*Mains power failed at 03.12/,
      /Backup of \/srv finished/,
      /您好，三月的发票已经寄出/,
      /The meeting moves to Thursday/,
    ]) {
      await expect(rows.filter({ hasText: text })).toHaveCount(1);
    }
    await expect(rows.filter({ hasText: "%PDF" })).toHaveCount(0);
    await expect(messages).toContainText("Иван Петров");
    for (const [query, count] of [
      ["battery", 1],
      ["from:Петров", 1],
      ["from:support@example.org", 1],
      ["发票", 1],
      ["has:attachment filename:invoice.pdf", 2],
    ] as const) {
      await page.goto(`${postern.url}/mail/search?q=${encodeURIComponent(query)}`);
      await expect(rows).toHaveCount(count);
    }
    expect(await survey(postern, user)).toEqual(mailboxes);
  } finally {
    await database.close();
    await postern.close().finally(() => lease.release());
  }
});
