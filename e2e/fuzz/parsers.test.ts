import { isIP } from "node:net";
import fc from "fast-check";
import { expect } from "vitest";
import { Reader } from "../../server/imap/reader.ts";
import { analyse } from "../../server/mime/analysis/analyse.ts";
import { bufferContent, readAll } from "../../server/mime/content.ts";
import { MessageParser, parseMessage } from "../../server/mime/structure/parse.ts";
import { allParts, collect, innerParts } from "../../server/mime/test-support/mail.ts";
import { parseProxyHeader } from "../../server/net/proxy-header.ts";
import { binaryHeader, textHeader } from "../../server/net/test-support/proxy.ts";
import { findFile } from "../../server/render/files.ts";
import { quoteBody } from "../../server/render/quotable.ts";
import { renderMessage } from "../../server/render/render.ts";
import { OPTIONS } from "../../server/render/test-support/render.ts";
import { compile } from "../../server/sieve/compiler/compile.ts";
import { SieveError } from "../../server/sieve/limits.ts";
import { decide } from "../../server/sieve/test-support/decide.ts";
import { DataDecoder } from "../../server/smtp/data-decoder.ts";
import { stuffed } from "../../server/smtp/test-support/client.ts";
import { LookaheadStream } from "../../server/transfer/formats/lookahead-stream.ts";
import { readMbox } from "../../server/transfer/formats/mbox.ts";
import { bytesOf, chunked, cuts, fuzz, grammar, mutated } from "./test-support/fuzz.ts";
import { commands, onTheWire } from "./test-support/imap.ts";
import { messages } from "./test-support/mail.ts";
import { scripts } from "./test-support/sieve.ts";

const WHOLE = [2 ** 30];

fuzz("MIME parser", 300, fc.tuple(messages, cuts), async ([text, sizes]) => {
  const bytes = bytesOf(text);
  const { message, summary, texts } = await analyse(bytes);
  const parser = new MessageParser();
  for (const chunk of chunked(bytes, sizes)) parser.write(chunk);
  expect(parser.end()).toEqual(message);

  expect([message.root.start, message.root.end]).toEqual([0, bytes.length]);
  for (const part of allParts(message.root)) {
    const offsets = [
      part.start,
      part.bodyStart,
      ...innerParts(part).flatMap(({ start, end }) => [start, end]),
      part.end,
    ];
    expect(offsets).toEqual(offsets.toSorted((a, b) => a - b));
  }
  JSON.stringify([message, summary, await collect(texts)], (name, value) => {
    const isStorable = typeof value === "string" ? !/[\0\p{Surrogate}]/u.test(value) : !Number.isNaN(value);
    if (!isStorable) throw new Error(`${name} cannot be stored`);
    return value;
  });
});

fuzz("MIME rendering", 150, messages, async (text) => {
  const source = { message: parseMessage(bytesOf(text)), content: bufferContent(bytesOf(text)) };
  const { blocks, attachments } = await renderMessage(source, OPTIONS);
  const { html } = await quoteBody(source, OPTIONS);
  for (const markup of [html, ...blocks.flatMap((block) => block.body ?? [])]) {
    expect(markup.replace(/="[^"]*"/g, (value) => (value.startsWith('="javascript') ? value : ""))).not.toMatch(
      /<(script|svg|base|style)\b|<[^>]* (href|src)="javascript/,
    );
  }
  for (const { path } of attachments) await readAll((await findFile(source, path)).read());
});

async function readCommands(text, sizes) {
  const chunks = chunked(bytesOf(text), sizes);
  const reader = new Reader({ read: async () => chunks.next().value ?? null, invite() {} });
  const policy = { commandSize: 2000, stringSize: 1200, messageSize: 1500, isMessage: (start) => /APPEND/.test(start) };
  const found = [];
  for (let command = await reader.command(policy); command; command = await reader.command(policy)) {
    const { text, failure, spool } = command;
    const literals = [];
    for (const each of command.literals) literals.push(each.content ? await readAll(each.content.read()) : each);
    await spool?.dispose();
    if (failure) expect(failure.name).toBe("Refusal");
    found.push({ text, literals, refusal: failure?.message });
  }
  return found;
}

const imapLine = fc.tuple(commands, fc.constantFrom("+", "")).map(([text, plus]) => onTheWire(`a ${text}`, plus));
const imapStream = mutated(fc.array(imapLine, { maxLength: 6 }).map((lines) => lines.join("")));

fuzz("IMAP reader", 200, fc.tuple(imapStream, cuts), async ([text, sizes]) => {
  expect(await readCommands(text, sizes)).toEqual(await readCommands(text, WHOLE));
});

fuzz("Sieve language", 400, fc.tuple(scripts, messages), ([script, message]) => {
  const compiled = compile(script);
  if (!script.includes("\r")) expect(compile(script.replaceAll("\n", "\r\n"))).toEqual(compiled);
  const lines = script.split("\n").length;
  for (const { line } of compiled.problems ?? []) expect(line >= 1 && line <= lines).toBe(true);
  if (!compiled.ok) return;
  try {
    const { rejection, filings, redirects } = decide(script, { preamble: "", message: bytesOf(message) });
    if (rejection !== null) expect([...filings, ...redirects]).toEqual([]);
  } catch (error) {
    // The interpreter reports its own bugs as a SieveError with this message, so that is a failure too.
    if (!(error instanceof SieveError) || error.message === "The command could not be run") throw error;
  }
});

async function splitMbox(text, sizes) {
  async function* chunks() {
    yield* chunked(bytesOf(text), sizes);
  }
  const found = [];
  for await (const { line, body } of readMbox(new LookaheadStream(chunks()), 2 ** 30)) {
    found.push({ line, text: (await readAll(body.read())).toString("latin1") });
    await body.dispose();
  }
  return found;
}

const FROM = "From ada@example.com Sat Jun  9 07:30:00 2018\n";
const MBOX = {
  entry: ["‹from›‹field*›\n‹line*›\n", "‹from›‹field›‹message›\n\n"],
  from: [FROM, FROM.replace("\n", "\r\n"), "From - \n", "From a@b 9 Jun 2018 7:30\n"],
  field: ["Subject: a\n", "Content-Length: 0\n", "Content-Length: 9\n", "Content-Length: 70001\n", "Status: RO\n"],
  line: ["The key.\n", ">From a\n", ">>From a\r\n", "\n", "\r\n", FROM, `${"y".repeat(70_000)}\n`],
  message: messages,
};
const mboxes = mutated(grammar(MBOX, "‹field›‹line*›‹entry*›"));

fuzz("mbox reader", 60, fc.tuple(mboxes, cuts), async ([rest, sizes]) => {
  const [file, larger] = [FROM + rest, sizes.map((size) => size * 7 + 50)];
  const whole = await splitMbox(file, WHOLE);
  expect(await splitMbox(file, larger)).toEqual(whole);
  const lines = file.split("\n");
  for (const { line } of whole) lines[line - 1] = "";
  const letters = (text) => text.replace(/[\r\n>]/g, "");
  expect(letters(whole.map(({ text }) => text).join(""))).toBe(letters(lines.join("")));

  const message = `Subject: a\n\n${rest}.\n`;
  const quoted = `${FROM}${message.replace(/(?<=\n)(?=>*From )/g, ">")}\n`;
  const back = (await splitMbox(quoted + quoted, larger)).map(({ text }) => text);
  expect(back).toEqual(Array(2).fill(message.replace(/\r?\n/g, "\r\n")));
});

function decodeData(bytes, sizes) {
  const decoder = new DataDecoder();
  let [content, read] = ["", 0];
  for (const chunk of chunked(bytes, sizes)) {
    const decoded = decoder.decode(chunk);
    content += decoded.content.toString("latin1");
    read += chunk.length;
    if (decoded.rest) return { content, end: read - decoded.rest.length };
  }
  return { content, end: null };
}

const data = mutated(
  fc.string({ unit: fc.constantFrom(".", "\r\n", "\r", "\n", "a", "\0"), maxLength: 40, size: "max" }),
);

fuzz("SMTP data", 1000, fc.tuple(data, cuts), ([text, sizes]) => {
  const dot = `\r\n${text}`.indexOf("\r\n.\r\n");
  const decoded = decodeData(bytesOf(text), sizes);
  expect(decoded.end).toBe(dot === -1 ? null : dot + 3);
  expect(decoded).toEqual(decodeData(bytesOf(text), WHOLE));
  const message = `${text.replace(/\r?\n/g, "\r\n")}\r\n`;
  expect(decodeData(stuffed(bytesOf(message)), sizes).content).toBe(message);
});

const header = fc
  .tuple(fc.constantFrom(textHeader, binaryHeader), fc.oneof(fc.ipV4(), fc.ipV6().filter(isIP)))
  .map(([write, address]) => write(address).toString("latin1"));

fuzz("PROXY header", 500, mutated(header), (text) => {
  const bytes = bytesOf(text);
  const whole = parseProxyHeader(bytes);
  if (typeof whole === "object") {
    expect(whole.size).toBeLessThanOrEqual(bytes.length);
    if (whole.address !== null) expect(isIP(whole.address)).not.toBe(0);
    expect(parseProxyHeader(bytes.subarray(0, whole.size))).toEqual(whole);
  }
  // Once a prefix of the header gives a result, it must be the same result that the whole header gives.
  const verdicts = Array.from({ length: Math.min(bytes.length, 150) }, (_, end) =>
    parseProxyHeader(bytes.subarray(0, end)),
  );
  const settled = verdicts.filter((verdict) => verdict !== "incomplete");
  expect(settled).toEqual(settled.map(() => whole));
});
