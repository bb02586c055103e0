import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { hasPython } from "../test-support/process.ts";
import { digest, SUBJECTS } from "./mail.ts";
import { serverForClients } from "./server.ts";

describe.runIf(hasPython())("Python's poplib", async () => {
  const { userWithMail, run, inMailbox, summary } = await serverForClients();

  test("collects the octets and sizes that IMAP gives, and deletes at QUIT", async () => {
    const user = await userWithMail();
    const stored = await inMailbox(user, "INBOX", (client) => client.fetchAll("1:*", { size: true, source: true }));
    const sizes = stored.map(({ size }) => size);
    // The size counts the Return-Path and Received that delivery added.
    expect(stored[0].source.toString()).toMatch(/^Return-Path: .*^Received: /ms);
    expect(stored.map(({ source }) => source.length)).toEqual(sizes);

    expect(JSON.parse(await run(["python3", join(import.meta.dirname, "poplib_client.py")], user))).toEqual({
      total: sizes[0] + sizes[1] + sizes[2],
      sizes,
      digests: stored.map(({ source }) => digest(source)),
      top: ["", "--outer"],
      left: [1, 3],
    });
    expect((await summary(user, "INBOX")).map(([subject]) => subject)).toEqual([SUBJECTS[0], SUBJECTS[2]]);
  });
});
