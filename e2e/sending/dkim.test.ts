import { afterAll, expect, test } from "vitest";
import { createTestDatabase } from "../../db/test-support/database.ts";
import { DkimKeys } from "../../server/outbound/dkim/keys.ts";
import { OutgoingMessage } from "../../server/outbound/message.ts";
import { verifiers } from "./verifiers.ts";

const { database, drop } = await createTestDatabase();
afterAll(drop);
const nodes = [new DkimKeys(database, "example.org"), new DkimKeys(database, "example.org")];
const published = await Promise.all(nodes.map((keys) => keys.records("Example.org")));
const records = Object.fromEntries(published[0].map(({ name, value }) => [name, value]));
const PIECE = 256 * 1024;

async function signed(rest) {
  const message = await OutgoingMessage.read(Buffer.from(`From: pat@example.org\r\n${rest}`));
  const pieces = [await nodes[1].sign("example.org", message, ["rsa", "ed25519"]), message.publicHeader];
  for await (const piece of message.wireBody()) pieces.push(piece);
  return Buffer.concat(pieces);
}

test("nodes agree on a domain's keys, and make none for a stranger", async () => {
  expect(published[1]).toEqual(published[0]);
  await expect(nodes[0].records("example.net")).rejects.toMatchObject({ code: "not-found" });
});

test.each([
  ["no body", "Subject: x"],
  ["a blank body", "\r\n\r\n\r\n"],
  ["folded, empty and repeated fields", "Subject:\r\n\t a \r\n  b  \r\nCc: \r\nTo: a@b.c\r\nTo: d@e.f\r\n\r\n \r\n"],
  ["bare line ends", "\r\na\rb\n\r\r\nc\r"],
  ["blank lines across pieces", `\r\n${"x".repeat(PIECE - 1)}${"\r\n".repeat(40_000)}y\r\n\r\n`],
  ["a last line end across pieces", `\r\n${"x".repeat(PIECE - 1)}\r\n\r\n`],
])("a message with %s verifies", async (_name, rest) => {
  const message = await signed(rest);
  for (const verify of Object.values(verifiers)) {
    expect(await verify(message, records)).toEqual(["rsa-sha256 pass", "ed25519-sha256 pass"]);
  }
});

test("an added field breaks the signatures", async () => {
  const message = Buffer.concat([Buffer.from("Subject: Pay me\r\n"), await signed("Subject: Hello\r\n\r\nHello.\r\n")]);
  for (const verify of Object.values(verifiers)) {
    expect(await verify(message, records)).toEqual(["rsa-sha256 fail", "ed25519-sha256 fail"]);
  }
});

test("the octet 0xA0 in a field is not white space", async () => {
  const message = await signed("Subject: voilà à\r\n\r\nHello.\r\n");
  // mailauth treats this character as white space, and so accepts only a signer that makes the same mistake.
  const { dkimpy, mailauth } = verifiers;
  const result = dkimpy ? "pass" : "fail";
  expect(await (dkimpy ?? mailauth)(message, records)).toEqual([`rsa-sha256 ${result}`, `ed25519-sha256 ${result}`]);
});
