import { once } from "node:events";
import { readdirSync, writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { join } from "node:path";
import { beforeEach, expect, onTestFinished, test } from "vitest";
import { createTestDatabase } from "../../db/test-support/database.ts";
import { urlOf } from "../test-support/database-url.ts";
import { Postern } from "../test-support/postern.ts";
import type { Outcome } from "../test-support/process.ts";

let postern: Postern;
beforeEach(() => {
  postern = new Postern();
  return () => postern.folder.remove();
});

function expectOneLine({ status, stdout, stderr }: Outcome, pattern: RegExp) {
  const lines = stderr.split("\n").filter((line) => line !== "" && !line.includes("fsync"));
  expect({ status, stdout, lines }).toEqual({ status: 1, stdout: "", lines: [expect.stringMatching(pattern)] });
}

async function externalDatabase() {
  const { database, drop } = await createTestDatabase();
  onTestFinished(drop);
  return { DATABASE_URL: urlOf(database) };
}

test("a bad setting in .env names itself", async () => {
  writeFileSync(join(postern.folder.path, ".env"), "POSTERN_PORT_OFFSET=lots\n");
  expectOneLine(
    await postern.run(["serve"]),
    /^postern: POSTERN_PORT_OFFSET cannot be "lots"\. Set it to a whole number/,
  );
});

test("a taken port names the setting that moves it", async () => {
  const squatter = createServer().listen(0, "127.0.0.1");
  await once(squatter, "listening");
  onTestFinished(() => void squatter.close());
  const { port } = squatter.address();
  const outcome = await postern.run(["serve"], {
    env: { ...(await externalDatabase()), POSTERN_IMAP_PORT: String(port) },
  });
  expectOneLine(
    outcome,
    new RegExp(`^postern: IMAP cannot listen on 127.0.0.1:${port}: the port is in use.*POSTERN_IMAP_PORT`),
  );
});

test("an unreachable database is named, and its password is not", async () => {
  const DATABASE_URL = `postgres://pat:hunter2@/mail?host=${encodeURIComponent(postern.folder.path)}`;
  expectOneLine(
    await postern.run(["serve"], { env: { DATABASE_URL } }),
    /^(?!.*hunter2)postern: The database at .*DATABASE_URL/,
  );
});

test("a data folder that is a file is refused", async () => {
  const POSTERN_DATA_DIR = join(postern.folder.path, "file");
  writeFileSync(POSTERN_DATA_DIR, "");
  expectOneLine(
    await postern.run(["serve"], { env: { POSTERN_DATA_DIR } }),
    /^postern: The data folder .* set POSTERN_DATA_DIR/,
  );
});

test("verify does not vouch for a folder with no database", async () => {
  expectOneLine(await postern.run(["verify"]), /^postern: There is no database in /);
  expect(readdirSync(postern.folder.path)).toEqual([]);
});

test("a command warns of a misspelt setting", async () => {
  const { stderr } = await postern.run(["verify"], { env: { POSTERN_DATADIR: "elsewhere" } });
  expect(stderr).toMatch(/POSTERN_DATADIR.*no such setting/);
});

test("user add refuses a missing password and a taken address, and the sandbox refuses that database", async () => {
  const env = await externalDatabase();
  const add = (input: string) => postern.run(["user", "add", "pat@example.org", "--password-stdin"], { env, input });
  expectOneLine(await postern.run(["user", "add", "pat@example.org"], { env }), /no terminal.*--password-stdin/);
  expectOneLine(await add("\n"), /holds no password/);
  expectOneLine(await add("pat\ncorrect horse battery\n"), /several lines/);
  expect(await add("correct horse battery\r\n")).toMatchObject({ status: 0, stdout: "Created pat@example.org.\n" });
  expectOneLine(await add("correct horse battery"), /already/);
  expectOneLine(await postern.run(["serve", "--sandbox"], { env }), /holds real accounts/);
});
