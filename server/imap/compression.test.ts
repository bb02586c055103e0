import { randomBytes } from "node:crypto";
import { Duplex } from "node:stream";
import { constants, createDeflateRaw, createInflateRaw, deflateRawSync } from "node:zlib";
import { expect, test } from "vitest";
import { deliver, mail } from "../store/test-support/mail.ts";
import { Compression } from "./compression.ts";
import { Client } from "./test-support/client.ts";
import { PASSWORD, useImap } from "./test-support/fixture.ts";

const t = useImap();
const FLUSHING = { flush: constants.Z_SYNC_FLUSH };

/** Turns compression on, and returns a client that speaks through it. */
async function compressed(plain) {
  await plain.run("COMPRESS DEFLATE");
  const writable = createDeflateRaw(FLUSHING);
  writable.on("data", (piece) => plain.socket.write(piece));
  const readable = plain.socket
    .removeAllListeners("data")
    .pipe(createInflateRaw({ finishFlush: constants.Z_SYNC_FLUSH }));
  return new Client(Duplex.from({ readable, writable }));
}

test("commands, large messages and pushed changes pass through compression, inside TLS", async () => {
  const client = await compressed(await t.sessionWith({ tls: "implicit" }, "SELECT INBOX"));
  const message = mail({ body: randomBytes(600_000).toString("base64").replace(/.{76}/g, "$&\r\n") });
  await client.run(`APPEND INBOX {${message.length}+}\r\n`, message);
  expect(await client.run("FETCH 1 BODY.PEEK[]")).toEqual([`* 1 FETCH (BODY[] {${message.length}}\r\n${message})`]);
  await client.play`
    > COMPRESS DEFLATE
    BAD [COMPRESSIONACTIVE]
    > IDLE
    + Idling`;
  await deliver(t.account, mail());
  await client.play`
    * 2 EXISTS
    * 2 RECENT
    >> DONE
    OK
    > LOGOUT
    * BYE
    OK`;
});

test.each([
  ["is damaged", Buffer.from([0xff, 0xff, 0xff]), "PARSE"],
  ["expands a thousandfold", deflateRawSync(Buffer.alloc(8 * 1024 * 1024, "x")), "LIMIT"],
])("input that %s ends the connection", async (_, input, code) => {
  const plain = await t.sessionWith({ server: t.serve({ maxMessageSize: 1000 }) });
  const client = await compressed(plain);
  plain.write(input);
  await client.play`* BYE [${code}]`;
});

test("input is inflated no further than it is read", async () => {
  const input = [deflateRawSync(Buffer.alloc(16 * 1024 * 1024))];
  const compression = new Compression({
    read: async () => input.pop() ?? null,
    allowance: 2 ** 30,
    onFailure: expect.unreachable,
  });
  for (let turn = 0; turn < 20; turn++) {
    expect((await compression.read()).length).toBeLessThanOrEqual(256 * 1024);
    for (let idle = 0; idle < 20; idle++) await compression.compress(Buffer.from("x"));
  }
  compression.close();
});

test("UNAUTHENTICATE forgets all but TLS, and expunges nothing", async () => {
  await deliver(t.account, mail());
  const other = await t.addUser();
  const setUp = ["ENABLE QRESYNC", "SELECT INBOX", "STORE 1 +FLAGS (\\Deleted)", "NOTIFY SET (PERSONAL (MailboxName))"];
  const plain = await t.sessionWith({ tls: "implicit" }, ...setUp);
  await (await compressed(plain)).play`
    > UNAUTHENTICATE
    OK [CAPABILITY … AUTH=…]`;
  const client = new Client(plain.socket.unpipe().resume());
  await t.account.createMailbox("Unheard");
  await client.play`
    > SELECT INBOX
    BAD
    > LOGIN ${other.address} "${PASSWORD}"
    OK [CAPABILITY …]
    > SELECT INBOX (QRESYNC (1 1))
    BAD
    > STATUS INBOX (MESSAGES)
    * STATUS INBOX (MESSAGES 0)
    OK`;
  expect((await t.account.findMailbox("INBOX")).total).toBe(1);
});
