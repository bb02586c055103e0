import { readFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { isAlive, readPostmaster } from "../../db/embedded/postmaster.ts";
import { seedCluster } from "../../db/embedded/template.ts";
import { Postern, portsIn, READY, type User } from "../test-support/postern.ts";
import { Launched, POSTERN } from "../test-support/process.ts";
import { clusterOf, HURRY_QUEUE, queryEmbedded } from "./test-support/embedded.ts";
import { appending, mailing, openSessions, readiness } from "./test-support/sessions.ts";
import { mountSmallDisk } from "./test-support/small-disk.ts";
import { createWorkload } from "./test-support/workload.ts";

const workload = await createWorkload();
const postern = new Postern({ env: { ...workload.env, POSTERN_WEBMAIL: "off" } });
const disk = mountSmallDisk(join(postern.folder.path, "disk"), 256);

afterAll(async () => {
  disk?.free();
  await workload.close();
  await postern.stop().finally(() => {
    disk?.unmount();
    return postern.folder.remove();
  });
});

const lines = (count) => `${"x".repeat(98)}\r\n`.repeat(count);

describe.runIf(disk)("with the database, the temporary folder and the log on one disk", () => {
  let user: User;
  const log = () => readFileSync(join(disk.path, "log"), "utf8");

  beforeAll(async () => {
    Object.assign(postern.env, { POSTERN_DATA_DIR: disk.path, TMPDIR: disk.path });
    await seedCluster(disk.path);
    const command = ["sh", "-c", 'exec "$@" 2>>log', "sh", ...POSTERN, "serve"];
    postern.server = new Launched(command, { cwd: disk.path, env: postern.env });
    await postern.server.printed(READY);
    postern.ports = portsIn(postern.server.stdout);
    user = await postern.addUser();
    await postern.deliver({ to: user.address, raw: "Subject: First\n\nHello\n" });
  });

  test("a full disk refuses mail for now, and what is there can still be read", async () => {
    const { smtp, lmtp, submission, imap, pop3 } = await openSessions(postern, user);
    await imap.say("a SELECT INBOX");
    disk.fill();
    expect.soft(await readiness(postern)).toBe("503 the database's disk is full");
    // The longer message is spooled to disk, so it fails before it reaches the database.
    for (const text of [lines(2000), lines(12_000)]) {
      for (const session of [smtp, lmtp, submission]) {
        expect.soft(await session.say(...mailing(user, text))).toMatch(/^451 4\.3\.0 /);
      }
      expect.soft(await imap.say(appending(text))).toMatch(/^a NO \[UNAVAILABLE\] /);
    }
    expect(await imap.say("a FETCH 1 BODY.PEEK[]")).toMatch(/^a OK /);
    expect(await pop3.say("RETR 1")).toMatch(/^\+OK /);

    disk.free();
    expect(await readiness(postern)).toBe("200 ready");
    for (const session of [smtp, lmtp, submission]) {
      expect(await session.say(...mailing(user, lines(12_000)))).toMatch(/^250 /);
    }
    expect(await imap.say(appending())).toMatch(/^a OK \[APPENDUID \d+ 5\]/);
  });

  test("a Postgres that dies of a full WAL is started again once there is room, and nothing is lost", async () => {
    await workload.start(postern);
    await workload.progress();
    const postmaster = readPostmaster(clusterOf(postern));
    disk.fill();
    await expect.poll(() => [...workload.interruptions.keys()]).toContain("imap: NO [UNAVAILABLE]");
    async function useUpWal() {
      disk.fill();
      await queryEmbedded(postern, "SELECT pg_logical_emit_message(true, '', ''), pg_switch_wal()").catch(() => {});
      return isAlive(postmaster);
    }
    await expect.poll(useUpWal, { interval: 100 }).toBe(false);
    expect(await readiness(postern)).toMatch(/^503 /);

    disk.free();
    await workload.progress();
    expect(await readiness(postern)).toBe("200 ready");
    await workload.stop();
    await queryEmbedded(postern, HURRY_QUEUE);
    await workload.check(postern);
    expect(log()).not.toContain('"fatal"');
  });
});
