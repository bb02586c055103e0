import fc from "fast-check";
import { expect } from "vitest";
import { NESTED, PLAIN } from "../../server/imap/test-support/messages.ts";
import { parseQuery } from "../../server/mail/search/parse.ts";
import { readAll } from "../../server/mime/content.ts";
import { compile } from "../../server/sieve/compiler/compile.ts";
import { deliver } from "../../server/store/test-support/mail.ts";
import { createWebmail } from "../../server/webmail/webmail.ts";
import { useProtocols } from "../test-support/protocols.ts";
import { bytesOf, fuzz, grammar, mutated, NUMBERS, utf8 } from "./test-support/fuzz.ts";
import { commands, isWellFormed, onTheWire } from "./test-support/imap.ts";
import { messages } from "./test-support/mail.ts";
import { scripts } from "./test-support/sieve.ts";

// Each input is a whole session on a new account, so that a failure can be reproduced from the input alone.

const t = await useProtocols();
const SAMPLES = [PLAIN, NESTED, PLAIN].map(bytesOf);
const several = (each, maxLength) => fc.array(each, { minLength: 1, maxLength, size: "max" });
const oneLine = (text) => text.replaceAll("\n", "");

/** Runs `talk`, closes the client, and checks that the server logged no error, even if `talk` throws. */
async function during(client, talk) {
  try {
    await talk(client);
  } finally {
    client.socket.destroy();
    t.expectNoErrors();
  }
}

/**
 * Sends a command and checks that the responses are well formed. Returns null if the server ended the session, as it
 * must when the selected mailbox is deleted.
 */
async function imap(client, command) {
  client.write(bytesOf(onTheWire(`a ${command}`)));
  const responses = await client.answer();
  if (responses.at(-1)?.startsWith("+ ")) {
    client.write("DONE\r\n");
    responses.push(...(await client.answer()));
  }
  expect(responses.filter((response) => !isWellFormed(response))).toEqual([]);
  if (/^\* BYE .*(deleted|withdrawn)/.test(responses.at(-1))) return null;
  expect(responses.at(-1), command).toMatch(/^a (OK|BAD|NO) (?!\[(SERVERBUG|UNAVAILABLE))/);
  return responses;
}

fuzz("IMAP session", 12, several(mutated(commands), 100), async (lines) =>
  during(await t.logIn("imap", SAMPLES), async (client) => {
    await client.run("SELECT INBOX");
    for (const line of [...lines, "NOOP"]) {
      const responses = await imap(client, line);
      if (!responses) return;
      if (responses.at(-1).includes("Select a mailbox") && !(await imap(client, "SELECT INBOX"))) return;
    }
  }),
);

fuzz("IMAP mail", 5, several(messages.filter(Boolean), 30), async (texts) =>
  during(await t.logIn("imap"), async (client) => {
    await client.run("APPEND INBOX", ...texts.flatMap((text) => [` {${text.length}+}\r\n`, bytesOf(text)]));
    await client.run("SELECT INBOX");
    for (const [at, text] of texts.entries()) {
      const stored = text.replace(/\r?\n/g, "\r\n").replaceAll("\0", "\x80");
      const [response] = await client.run(`FETCH ${at + 1} BODY.PEEK[]`);
      expect(response).toBe(`* ${at + 1} FETCH (BODY[] {${stored.length}}\r\n${stored})`);
      await imap(client, `FETCH ${at + 1} (BINARY.SIZE[1] BINARY.PEEK[2] BINARY.PEEK[1.1]<1.9>)`);
    }
    for (const command of [
      "FETCH 1:* (ENVELOPE BODYSTRUCTURE PREVIEW BODY[1.MIME] BODY[2.HEADER] BODY[HEADER.FIELDS.NOT (To)])",
      "THREAD REFERENCES UTF-8 OR TEXT shed SENTSINCE 1-Jan-2000",
      "SORT (DISPLAYFROM SUBJECT DATE) UTF-8 ALL",
    ]) {
      expect((await imap(client, command)).at(-1)).toMatch(/^a OK/);
    }
  }),
);

const POP3 = {
  command: [
    "STAT",
    "LIST",
    "LIST ‹n›",
    "UIDL",
    "UIDL ‹n›",
    "RETR ‹n›",
    "TOP ‹n› ‹n›",
    "DELE ‹n›",
    "RSET",
    "CAPA",
    "USER a",
  ],
  n: ["1", "1", ...NUMBERS],
};

/** Sends a command. Returns the status line, and the text of a multi-line response with dot-stuffing removed. */
async function pop3(client, command) {
  client.write(bytesOf(`${command}\r\n`));
  const status = await client.next();
  expect(status, command).toMatch(/^(\+OK|-ERR (?!\[SYS))[^\r\n]*$/);
  let text = "";
  if (status.startsWith("+") && /^(RETR|TOP|CAPA|(LIST|UIDL) *\r?$)/i.test(command)) {
    for (let line = await client.next(); line !== "."; line = await client.next())
      text += `${line.replace(/^\./, "")}\r\n`;
  }
  return text;
}

const pop3Lines = several(mutated(grammar(POP3, "‹command›")).map(oneLine), 60);

fuzz("POP3 session", 5, fc.tuple(several(messages.filter(Boolean), 3), pop3Lines), async ([texts, lines]) =>
  during(await t.logIn("pop3", texts.map(bytesOf)), async (client) => {
    for (const line of [...lines, "RSET"]) await pop3(client, line);
    const index = await client.account.index((await client.account.findMailbox("INBOX")).id);
    expect(index.count).toBe(texts.length);
    for (const [at, { emailId: id, size }] of index.entries().entries()) {
      const stored = (await readAll(client.account.content({ id, size }).read())).toString("latin1");
      expect(await pop3(client, `RETR ${at + 1}`)).toBe(stored.endsWith("\r\n") ? stored : `${stored}\r\n`);
    }
  }),
);

const MANAGE = {
  command: [
    ...["LISTSCRIPTS", "CAPABILITY", "NOOP ‹name›", "GETSCRIPT ‹name›", "SETACTIVE ‹name›", "DELETESCRIPT ‹name›"],
    ...["PUTSCRIPT ‹name› ‹script›", "CHECKSCRIPT ‹script›", "RENAMESCRIPT ‹name› ‹name›", "HAVESPACE ‹name› ‹n›"],
  ],
  name: ['"a"', '"b"', '""', '"\\"\\\\"', utf8('"é😀"'), "⟦a\r\n\0⟧", `"${"x".repeat(1100)}"`],
  script: ['"keep;"', "⟦keep;\r\nLOGOUT\r\n⟧", "⟦# \xff⟧", "⟦⟧"],
  n: NUMBERS,
};

async function manage(client, command) {
  client.write(bytesOf(onTheWire(command)));
  const lines = [await client.next()];
  while (lines.at(-1) !== null && !/^(OK|NO|BYE) /.test(lines.at(-1))) lines.push(await client.next());
  expect(lines.at(-1), command).toMatch(/^(OK|NO (?!\(TRYLATER)|BYE "The line is too long)/);
  return lines;
}

// A line with nothing on it gets no answer.
const manageLines = several(
  mutated(grammar(MANAGE, "‹command›")).filter((line) => /^[^\s⟦⟧]/.test(line)),
  40,
);

fuzz("ManageSieve session", 5, fc.tuple(several(scripts, 5), manageLines), async ([sources, lines]) =>
  during(await t.logIn("sieve"), async (client) => {
    for (const source of sources.map(utf8)) {
      const [status] = await manage(client, `PUTSCRIPT "a" ⟦${source}⟧`);
      expect(status.startsWith("OK")).toBe(compile(bytesOf(source).toString()).ok);
      if (status.startsWith("OK"))
        expect((await manage(client, 'GETSCRIPT "a"'))[0]).toBe(`{${source.length}}\r\n${source}`);
    }
    for (const line of [...lines, "NOOP"]) if ((await manage(client, line)).at(-1).startsWith("BYE")) return;
  }),
);

const SMTP = {
  command: ["MAIL FROM:‹path›‹option*›", "RCPT TO:‹path›", "RCPT TO:<postmaster>", "RSET", "EHLO ‹domain›", "VRFY a"],
  path: ["<‹local›@‹domain›>", "<>", "<@a,@b:‹local›@‹domain›>", " ‹local›@‹domain›"],
  local: ["pat1", "pat1+a", '"a \\"@"', "SRS0=a=b=c=d", utf8("zoë"), "x".repeat(70)],
  domain: ["example.org", "[127.0.0.1]", "[IPv6:::1]", "xn--a", utf8("bücher.example"), "a..b."],
  option: [" SIZE=‹n›", " BODY=8BITMIME", " SMTPUTF8", " AUTH=<>", " A=+00"],
  n: NUMBERS,
};

fuzz("SMTP session", 8, several(mutated(grammar(SMTP, "‹command›")).map(oneLine), 40), async (lines) =>
  during(await t.open("smtp"), async (client) => {
    for (const line of ["EHLO a", ...lines]) {
      client.write(bytesOf(`${line}\r\n`));
      let reply = await client.next();
      while (reply?.[3] === "-") reply = await client.next();
      if (/^421 .*(unrecognized|too long)/.test(reply)) return;
      expect(reply, line).toMatch(/^[25]\d\d [^\0\r\n]*$/);
    }
  }),
);

const QUERY = {
  query: ["‹term›", "‹query› ‹query›", "‹query› OR ‹query›", "-(‹query›)", "(‹query›)", "from:(‹word› OR ‹word›)"],
  term: [
    ...["‹word›", '"‹word› ‹word›"', "from:‹word›", "to:‹word›", "subject:‹word›", "filename:‹word›", "label:‹word›"],
    ...["is:unread", "has:attachment", "before:‹date›", "after:‹date›", "larger:‹n›", "smaller:‹n›G"],
  ],
  word: ["shed", "ada", "a.bin", "Grüße", "%", "_\\", "[+?", "😀", "\ufdfa", "constructor"],
  date: ["2025", "2025-03-04", "9999/12/31", "1000.1"],
  n: NUMBERS,
};
const queries = grammar(QUERY, "‹query›", 4);
const search = await searchOfSamples();

async function searchOfSamples() {
  const account = t.store.account((await t.accounts.create({ address: "kim@example.org", password: "a" })).id);
  await deliver(account, ...SAMPLES);
  const webmail = createWebmail(t).account(account.id);
  return (query) => webmail.page({ view: { kind: "search", query }, threaded: false }, 0, 10);
}

fuzz("search language", 60, fc.tuple(queries, mutated(queries, { unicode: true })), async ([query, damaged]) => {
  const [found, others] = [await search(query), await search(`-(${query})`)];
  if (!found.problem) expect(found.total + others.total).toBe(SAMPLES.length);

  const parsed = parseQuery(damaged);
  const page = await search(damaged).catch((error) => {
    if (error.code !== "invalid") throw error;
    return { problem: error.message };
  });
  if (parsed.kind === "problem") expect(page.problem).toBeTruthy();
});
