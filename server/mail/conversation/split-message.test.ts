import { readFileSync } from "node:fs";
import { buffer } from "node:stream/consumers";
import { expect, test } from "vitest";
import { file, message, multipart, onTheWire, plain } from "../../render/test-support/mail.ts";
import { names, shownText } from "../../render/test-support/render.ts";
import { fragments } from "../../render/test-support/wrappers.ts";
import { useSharing } from "../../webmail/test-support/sharing.ts";
import { findSource } from "../compose/source.ts";

const t = useSharing();
const SCAN = Buffer.alloc(900, "scan");
const whole = (text) =>
  message(multipart("mixed", plain(text), file("application/pdf", "scan.pdf", SCAN)), { subject: "Scan" });
const PARTS = fragments(whole("Second floor"), 14);

const add = (entity, { into, from } = {}) => t.add("", { into, content: onTheWire(message(entity, { from })) });
const open = (entry, web = t.web) => web.open(String(entry.emailId));
const body = async (entry, web) => (await open(entry, web)).body({ fold: true });
const notice = async (entry, web) => (await body(entry, web)).notices[0].text;
const download = async (entry, path, web) => buffer((await (await open(entry, web)).file(path)).read());

test("a scan in two parts says which part it is, and is whole once both are there", async () => {
  const part = (n) =>
    readFileSync(new URL(`../../../e2e/cases/senders/scan-in-parts/partial-${n}.eml`, import.meta.url));
  const first = await t.add("", { content: part(1) });
  expect(await notice(first)).toMatch(/part 1 of 2.*once all parts have arrived/);
  await expect(download(first, "whole")).rejects.toMatchObject({ code: "not-found" });
  const second = await t.add("", { content: part(2) });
  const { notices, blocks, attachments } = await body(second);
  expect(notices).toEqual([{ kind: "partial", text: expect.stringMatching(/part 2 of 2.*All parts are here/) }]);
  expect([shownText(blocks), names(attachments)]).toEqual(["Scanned on the second floor.", ["scan.pdf", "Scan.eml"]]);
  expect(String(await download(second, attachments[0].path))).toMatch(/^%PDF-1.4\nx+/);
});

test("parts may come in any order, twice, and into any mailbox", async () => {
  expect(PARTS).toHaveLength(3);
  const second = await add(PARTS[1], { into: "archive" });
  expect(await notice(second)).toMatch(/^This is part 2 of a message/);
  await add(PARTS[2], { into: "junk" });
  await add(PARTS[2]);
  expect(await notice(second)).toMatch(/part 2 of 3.*once all parts/);
  await add(PARTS[0]);
  expect(await download(second, "whole")).toEqual(onTheWire(whole("Second floor")));
  expect(await download(second, "whole-2")).toEqual(SCAN);
  expect((await (await findSource({ store: t.account }, second.emailId)).whole()).message.envelope.subject).toBe(
    "Scan",
  );
});

test("another sender's part, or one with a longer id, does not count", async () => {
  const first = await add(PARTS[0]);
  await add(PARTS[2]);
  await add(PARTS[1], { from: "kim@example.net" });
  await add(PARTS[1].replace("scan@", "xscan@"));
  expect(await notice(first)).toMatch(/once all parts/);
});

test("a guest gets no part from a mailbox that is not shared, nor lends one", async () => {
  const first = await add(PARTS[0], { into: t.team });
  await add(PARTS[1], { into: t.team });
  await t.guest.append("inbox", [{ content: onTheWire(message(PARTS[2])) }]);
  expect(await notice(first)).toMatch(/once all parts/);
  await add(PARTS[2]);
  await t.grant("lr");
  expect(await notice(first, t.visitor)).toMatch(/once all parts/);
  await expect(download(first, "whole-2", t.visitor)).rejects.toMatchObject({ code: "not-found" });
  await t.grant("lr", (await t.account.findMailbox("INBOX")).id);
  expect(await download(first, "whole-2", t.visitor)).toEqual(SCAN);
});
