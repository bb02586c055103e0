import { expect, onTestFinished, test } from "vitest";
import { DAY } from "../../async/time.ts";
import { createLogger } from "../../logging/logger.ts";
import { PAT, useAccounts } from "../test-support/fixture.ts";
import type { Actor } from "./api.ts";
import { logAuditTo, recordAudit } from "./record.ts";
import { deleteOldRecords, logCommandEntries } from "./upkeep.ts";

const fixture = useAccounts();
const ADA: Actor = { via: "web", name: "ada@example.org", ip: "192.0.2.7" };

function capturedLog() {
  const lines = [];
  return { lines, log: createLogger("info", { write: (line) => void lines.push(JSON.parse(line)) }) };
}

test("an entry and its log line exist only if the change commits", async () => {
  const { audit, administration } = await fixture.start();
  const { lines, log } = capturedLog();
  logAuditTo(log);
  onTestFinished(() => logAuditTo(undefined));
  await audit.actAs(ADA, () => administration.users.create({ ...PAT, administrator: true }));
  await expect(administration.users.delete("pat")).rejects.toThrow("last administrator");
  const failing = fixture.database.transaction(async (transaction) => {
    await recordAudit(transaction, { action: "user.delete", target: PAT.address });
    throw new Error("No");
  });
  await expect(failing).rejects.toThrow("No");
  await logCommandEntries(fixture.database, log);
  expect(await audit.list({}, 10)).toMatchObject([{ actor: ADA, action: "user.add", target: PAT.address }]);
  expect(lines).toMatchObject([{ event: "audit", action: "user.add", actor: ADA.name, ip: ADA.ip }]);
});

test("a command's entry is logged by one server", async () => {
  const { audit } = await fixture.start();
  const { lines, log } = capturedLog();
  await audit.record({ action: "queue.retry", target: "" });
  await Promise.all([1, 2, 3].map(() => logCommandEntries(fixture.database, log)));
  expect(lines).toMatchObject([{ action: "queue.retry" }]);
});

test("work that outlives a request is not attributed to its user", async () => {
  const { audit } = await fixture.start();
  let later: Promise<void>;
  await audit.actAs(ADA, async () => {
    later = new Promise(setImmediate).then(() => audit.record({ action: "user.hold", target: "" }));
  });
  await later;
  expect(await audit.list({}, 1)).toMatchObject([{ actor: { via: "server" } }]);
});

test("entries hold any text, and are filtered, paged and expired", async () => {
  const { audit } = await fixture.start();
  const details = { name: `\0\ud800${"x".repeat(9999)}`, targets: Array(500).fill("a") };
  await audit.record({ action: "user.add", target: "zoë@example.org", details, actor: ADA });
  await audit.record({ action: "user.delete", target: "100%" });
  await audit.record({ action: "users.other", target: "kim" });
  const targets = async (filter, limit = 10) => (await audit.list(filter, limit)).map(({ target }) => target);
  expect(await targets({ action: "user" })).toEqual(["100%", "zoë@example.org"]);
  expect(await targets({ search: "ZOË" })).toEqual(["zoë@example.org"]);
  expect(await targets({ search: "%" })).toEqual(["100%"]);
  expect(await targets({ actor: "192.0.2.7" })).toEqual(["zoë@example.org"]);
  expect(await targets({ actor: "\0", action: "\0" })).toEqual([]);
  const [newest] = await audit.list({}, 1);
  expect(await targets({ before: newest.id }, 1)).toEqual(["100%"]);
  await deleteOldRecords(fixture.database, 400, Date.now() + 399 * DAY);
  expect(await targets({})).toHaveLength(3);
  await deleteOldRecords(fixture.database, 400, Date.now() + 401 * DAY);
  expect(await targets({})).toEqual([]);
});
