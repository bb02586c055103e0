import { writeFileSync } from "node:fs";
import { Lease } from "../../db/embedded/lease.ts";
import { seedCluster } from "../../db/embedded/template.ts";
import { createTemporaryFolder } from "../../db/embedded/temporary-folder.ts";
import { test as base } from "../compose/test-support/writer.ts";
import { urlOf } from "../test-support/database-url.ts";
import { startPostern } from "../test-support/postern.ts";
import { succeeded } from "../test-support/process.ts";
import { expect } from "../webmail/test-support/fixtures.ts";
import { rawLetter } from "../webmail/test-support/letters.ts";
import { startRelay } from "./test-support/relay.ts";

const test = base.extend<object, { relay: Awaited<ReturnType<typeof startRelay>> & { directUrl: string } }>({
  relay: [
    // biome-ignore lint/correctness/noEmptyPattern: Playwright reads a fixture's needs from this pattern.
    async ({}, use) => {
      const folder = createTemporaryFolder("outage");
      await seedCluster(folder.path);
      const lease = new Lease(folder.path, "command", () => {});
      await lease.acquire();
      await use({ ...(await startRelay(lease.settings)), directUrl: urlOf(lease) });
      await lease.release();
      await folder.remove();
    },
    { scope: "worker", timeout: 180_000 },
  ],
  postern: [
    async ({ relay }, use) => {
      const postern = await startPostern({ sandbox: true, env: { DATABASE_URL: relay.url } });
      await use(postern);
      relay.mend();
      await postern.close();
    },
    { scope: "worker", timeout: 180_000 },
  ],
});

test("while the database is away the page says so and keeps the draft, and then it catches up", async ({
  mail,
  writer,
  context,
  postern,
  relay,
}, testInfo) => {
  const { address } = mail.user;
  await mail.start([{ subject: "Apples" }]);
  await writer.holdFor(0);
  await writer.write(address, "Patience");

  relay.cut();
  await writer.type("Written in the dark");
  await expect(writer.status).toHaveText("Kept on this device");
  await writer.askToSend();
  await expect(writer.form.getByRole("alert")).toContainText("Try again shortly. Your message is kept here");
  await expect(mail.list).toContainText("Offline, reconnecting");
  const other = await context.newPage();
  for (const path of ["/", "/settings/account", "/mail/search?q=apples"]) {
    await other.goto(path);
    await expect(other.getByRole("heading")).toHaveText("Your mail is out of reach");
    await expect(other.getByRole("button", { name: "Try again" })).toBeVisible();
  }

  const missed = testInfo.outputPath("missed.eml");
  writeFileSync(missed, rawLetter({ subject: "Bread" }, address));
  succeeded(
    "postern import",
    await postern.run(["import", address, missed], { env: { DATABASE_URL: relay.directUrl } }),
  );
  relay.mend();
  await expect(other.getByRole("searchbox")).toHaveValue("apples");
  await other.close();
  await expect(mail.row("Bread")).toBeVisible();
  await expect(mail.list).not.toContainText("Offline");
  await expect(writer.status).toHaveText("Saved");
  await writer.send();
  expect((await writer.stored("INBOX", 3)).at(-1)).toContain("Written in the dark");
});
