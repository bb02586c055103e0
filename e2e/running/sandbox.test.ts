import { existsSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { isAlive, readPostmaster } from "../../db/embedded/postmaster.ts";
import { createTestDatabase } from "../../db/test-support/database.ts";
import { urlOf } from "../test-support/database-url.ts";
import { Postern, startPostern } from "../test-support/postern.ts";

const WITHOUT_WEB = { POSTERN_HTTP_PORT: "off", POSTERN_HTTPS_PORT: "off" };

test.each(["SIGTERM", "SIGKILL"] as const)(
  "a sandbox's temporary data and Postgres are gone after %s",
  async (signal) => {
    const postern = await startPostern({ sandbox: true, env: { ...WITHOUT_WEB, POSTERN_DATA_DIR: "" } });
    onTestFinished(() => postern.folder.remove());
    const [, folder] = /^ {2}Data +(.+)$/m.exec(postern.server.stdout);
    const postmaster = readPostmaster(join(folder, "postgres"));
    expect(isAlive(postmaster)).toBe(true);

    await postern.server.stop(signal);
    await expect.poll(() => [existsSync(folder), isAlive(postmaster)]).toEqual([false, false]);
  },
);

test("a sandbox takes any recipient and password, and a real server then refuses its data", async () => {
  const { database, drop } = await createTestDatabase();
  const postern = new Postern({ sandbox: true, env: { ...WITHOUT_WEB, DATABASE_URL: urlOf(database) } });
  onTestFinished(() => postern.close().finally(drop));
  await postern.start();
  await postern.deliver({ to: "anyone@example.com", raw: "Subject: test\n\nHello\n" });
  const client = await postern.imap({ address: "anyone@example.com", password: "anything" });
  expect(await client.mailboxOpen("INBOX")).toMatchObject({ exists: 1 });
  await client.logout();

  expect(await postern.run(["serve"])).toMatchObject({
    status: 1,
    stderr: expect.stringContaining("a sandbox's accounts"),
  });
});
