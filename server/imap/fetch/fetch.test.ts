import { expect, test } from "vitest";
import { mail } from "../../store/test-support/mail.ts";
import { sent } from "../test-support/client.ts";
import { useImap } from "../test-support/fixture.ts";
import { INNER_BODY, INNER_HEADER, NESTED, PLAIN } from "../test-support/messages.ts";

const t = useImap();

test("every kind of section", async () => {
  await t.select([NESTED]);
  const sections = {
    "": NESTED,
    HEADER: NESTED.slice(0, NESTED.indexOf("--out")),
    TEXT: NESTED.slice(NESTED.indexOf("--out")),
    "HEADER.FIELDS.NOT (content-TYPE)": "Subject: Outer\r\n\r\n",
    "HEADER.FIELDS (Absent)": "\r\n",
    1: "Gr=C3=BC=C3=9Fe",
    2: INNER_HEADER + INNER_BODY,
    "2.MIME": "Content-Type: message/rfc822\r\n\r\n",
    "2.HEADER": INNER_HEADER,
    "2.HEADER.FIELDS (Subject)": "Subject: Inner\r\n\r\n",
    "2.TEXT": INNER_BODY,
    2.1: "one",
    "2.2.MIME": "Content-Type: text/html\r\n\r\n",
    "1.HEADER": "",
    9.9: "",
  };
  for (const [section, octets] of Object.entries(sections)) {
    await t.client.play`
      > FETCH 1 (BODY.PEEK[${section}] BODY.PEEK[${section}]<2.9> BODY.PEEK[${section}]<9999.1>)
      * 1 FETCH (BODY[${section}] ${sent(octets)} BODY[${section}]<2> ${sent(octets.slice(2, 11))} BODY[${section}]<9999> {0}⏎)
      OK`;
  }
});

test("BODYSTRUCTURE", async () => {
  await t.select([NESTED]);
  const text = (subtype, size) =>
    `("text" "${subtype}" ("charset" "us-ascii") NIL NIL "7bit" ${size} 0 NIL NIL NIL NIL)`;
  const parts = [
    '("text" "plain" ("charset" "utf-8") NIL NIL "quoted-printable" 15 0 NIL NIL NIL NIL)',
    `("message" "rfc822" NIL NIL NIL "7bit" ${(INNER_HEADER + INNER_BODY).length} (NIL "Inner"${" NIL".repeat(8)}) `,
    `(${text("plain", 3)}${text("html", 6)} "alternative" ("boundary" "in") NIL NIL NIL) 11 NIL NIL NIL NIL)`,
    '("application" "octet-stream" NIL NIL NIL "base64" 8 NIL ("attachment" ("filename" "a.bin")) ("en" "da") NIL)',
  ];
  await t.client.play`
    > FETCH 1 BODYSTRUCTURE
    * 1 FETCH (BODYSTRUCTURE (${parts.join("")} "mixed" ("boundary" "out") NIL NIL NIL))
    OK`;
});

test("ENVELOPE and the macros", async () => {
  await t.select([PLAIN, mail({ From: undefined, To: 'Crew: "K \\"V\\"" <k@example.org>;', Subject: "Æ" })]);
  const ada = '(("Ada Lind" NIL "ada" "example.com"))';
  const envelope = `("Tue, 04 Mar 2025 09:15:00 +0000" "Shed key" ${ada} ${ada} ${ada} ((NIL NIL "pat" "example.org")) NIL NIL NIL "<p1@example.com>")`;
  await t.client.play`
    > FETCH 1 ALL
    * 1 FETCH (FLAGS () INTERNALDATE "…" RFC822.SIZE 172 ENVELOPE ${envelope})
    OK
    > FETCH 1 FULL
    * 1 FETCH (FLAGS … BODY ("text" "plain" ("charset" "us-ascii") NIL NIL "7bit" 27 1))
    OK
    > FETCH 2 ENVELOPE
    * 2 FETCH (ENVELOPE (NIL {2}⏎Æ NIL NIL NIL ((NIL NIL "Crew" NIL)("K \"V\"" NIL "k" "example.org")(NIL NIL NIL NIL)) NIL NIL NIL NIL))
    OK`;
});

test("reading sets \\Seen and says so, and peeking does not", async () => {
  await t.select(Array(4).fill("A: b\r\n\r\nc"));
  await t.client.play`
    > FETCH 1 (RFC822.HEADER BINARY.PEEK[1] BINARY.SIZE[1])
    * 1 FETCH (RFC822.HEADER {8}⏎A: b⏎⏎ BINARY[1] {1}⏎c BINARY.SIZE[1] 1)
    OK
    > FETCH 1 RFC822
    * 1 FETCH (FLAGS (\Seen) RFC822 {9}⏎A: b⏎⏎c)
    OK
    > FETCH 1:2 RFC822.TEXT
    * 1 FETCH (RFC822.TEXT {1}⏎c)
    * 2 FETCH (FLAGS (\Seen) RFC822.TEXT {1}⏎c)
    OK
    > FETCH 3 BINARY[1]
    * 3 FETCH (FLAGS (\Seen) BINARY[1] {1}⏎c)
    OK
    > SEARCH UNSEEN
    * SEARCH 4
    OK`;
});

test("BINARY undoes the transfer encoding, and only it may send NUL", async () => {
  await t.select([NESTED, mail({ "MIME-Version": "1.0", "Content-Transfer-Encoding": "x-odd", body: "a\0b" })]);
  await t.client.play`
    > FETCH 1 (BINARY.PEEK[1] BINARY.SIZE[3] BINARY.PEEK[3]<3.2>)
    * 1 FETCH (BINARY[1] {7}⏎Grüße BINARY.SIZE[3] 6 BINARY[3]<3> {2}⏎ab)
    OK
    > FETCH 2 BINARY[1]
    NO [UNKNOWN-CTE]`;
  expect(await t.client.run("FETCH 1 BINARY.PEEK[3]")).toEqual(["* 1 FETCH (BINARY[3] ~{6}\r\n\0\x01\x02abc)"]);
  expect(await t.client.run("FETCH 2 BODY.PEEK[1]")).toEqual(["* 2 FETCH (BODY[1] {3}\r\na\x80b)"]);
});

test("* and reversed ranges", async () => {
  await t.select(3);
  await t.client.play`
    > FETCH *:2,3 UID
    * 2 FETCH (UID 2)
    * 3 FETCH (UID 3)
    OK
    > UID FETCH 4294967295:* UID
    * 3 FETCH (UID 3)
    OK
    > EXAMINE Sent
    …
    OK [READ-ONLY]
    > UID FETCH 1:* UID
    OK
    > FETCH * UID
    BAD`;
});

test("a large message streams in and out unchanged", async () => {
  const file = Buffer.from(Uint32Array.from({ length: 1_000_000 }, (_, at) => at * 2654435761).buffer);
  const body = file.toString("base64").replace(/.{1,76}/g, "$&\r\n");
  const message = mail({ "Content-Type": "image/png", "Content-Transfer-Encoding": "base64", body }).toString();
  await t.client.run(`APPEND INBOX {${message.length}+}\r\n`, message);
  await t.client.run("EXAMINE INBOX");
  const [response] = await t.client.run("FETCH 1 (BODY[] BODY[TEXT]<3000000.9> BINARY[1])");
  const parts = `BODY[TEXT]<3000000> {9}\r\n${body.slice(3e6, 3e6 + 9)} BINARY[1] ~{4000000}\r\n${file.toString("latin1")}`;
  expect(response === `* 1 FETCH (BODY[] {${message.length}}\r\n${message} ${parts})`).toBe(true);
});

test("many messages come in order, across batches", async () => {
  const subjects = Array.from({ length: 1100 }, (_, at) => `Subject: ${at + 1}\r\n\r\n`);
  await t.select(subjects);
  expect(await t.client.run("FETCH 1:* BODY.PEEK[HEADER]")).toEqual(
    subjects.map((header, at) => `* ${at + 1} FETCH (BODY[HEADER] {${header.length}}\r\n${header})`),
  );
});

test("a download of many batches, with small and large messages, arrives whole at a client that was slow to read", async () => {
  const sizes = [30_000, 65_400, 65_600, 500, 200_000];
  const messages = Array.from(
    { length: 120 },
    (_, at) => `Subject: ${at}\r\n\r\n${`${at}\r\n`.repeat(sizes[at % 5] / `${at}\r\n`.length)}`,
  );
  await t.select(messages);
  const { socket } = t.client;
  socket.pause();
  const fetching = t.client.run("FETCH 1:* BODY.PEEK[]");
  await (await t.session("SELECT INBOX")).run("FETCH 1:* BODY.PEEK[]");
  socket.resume();
  const responses = await fetching;
  const isWrong = (message, at) => responses[at] !== `* ${at + 1} FETCH (BODY[] {${message.length}}\r\n${message})`;
  expect(messages.findIndex(isWrong)).toBe(-1);
});

test("only IMAP4rev2 describes a message/global part as a message", async () => {
  await t.select(["Content-Type: message/global\r\n\r\nSubject: Inner\r\n\r\nHi\r\n"]);
  const start = '* 1 FETCH (BODYSTRUCTURE ("message" "global" NIL NIL NIL "7bit" 22';
  const envelope = '(NIL "Inner" NIL NIL NIL NIL NIL NIL NIL NIL)';
  const inner = '("text" "plain" ("charset" "us-ascii") NIL NIL "7bit" 4 1 NIL NIL NIL NIL)';
  await t.client.play`
    > FETCH 1 BODYSTRUCTURE
    ${start} NIL NIL NIL NIL))
    OK`;
  const modern = await t.session("ENABLE IMAP4rev2", "SELECT INBOX");
  await modern.play`
    > FETCH 1 BODYSTRUCTURE
    ${start} ${envelope} ${inner} 3 NIL NIL NIL NIL))
    OK`;
});
