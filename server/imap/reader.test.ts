import fc from "fast-check";
import { expect, test, vi } from "vitest";
import { bytesOf } from "../store/test-support/mail.ts";
import { Reader } from "./reader.ts";
import { Decoder } from "./wire/decoder.ts";
import { astring } from "./wire/encoder.ts";
import { Refusal } from "./wire/refusal.ts";

const SEEDED = { seed: 3501, numRuns: 300 };
const POLICY = { commandSize: 400, stringSize: 60, messageSize: 60, isMessage: (text) => text.includes("APPEND") };

const joined = (...pieces) => fc.array(fc.constantFrom(...pieces), { maxLength: 12 }).map((all) => all.join(""));
const awkward = joined("a", " ", "\r", "\n", "\r\n", "{3}", "{2+}\r\n", '"', "\\", "(", "\xe9", "NIL", "x".repeat(20));
const cuts = fc.array(fc.integer({ min: 1, max: 90 }), { minLength: 1 });

/** The commands in `stream`, when it arrives in chunks of these sizes. */
async function read(stream, sizes) {
  let position = 0;
  let turn = 0;
  const reader = new Reader({
    invite() {},
    async read() {
      const chunk = stream.slice(position, position + sizes[turn++ % sizes.length]);
      position += chunk.length;
      return chunk ? Buffer.from(chunk, "latin1") : null;
    },
  });
  const commands = [];
  for (let command = await reader.command(POLICY); command; command = await reader.command(POLICY)) {
    const literals = await Promise.all(command.literals.map((each) => (each.content ? bytesOf(each.content) : each)));
    commands.push({ text: command.text, literals, failure: command.failure?.message });
    await command.spool?.dispose();
  }
  return commands;
}

test("any split into chunks gives the same commands", async () => {
  const markers = ["{5}\r\n", "{12+}\r\n", "~{3+}\n", "{0}\r\n", "{70+}\r\n", "{70}\r\n"];
  const piece = fc.oneof(awkward, fc.constantFrom(...markers, "a APPEND x ", "\r\n", "y".repeat(700)));
  const property = fc.asyncProperty(fc.array(piece, { maxLength: 30, size: "max" }), cuts, async (pieces, sizes) => {
    const stream = `${pieces.join("")}\r\n`;
    expect(await read(stream, sizes)).toEqual(await read(stream, [stream.length]));
  });
  await fc.assert(property, SEEDED);
});

test("strings come back as they were encoded, and a refused one never as commands", async () => {
  const property = fc.asyncProperty(fc.array(awkward, { maxLength: 4 }), cuts, async (values, sizes) => {
    const stream = values.map((value) => `${astring(value).replace(/^\{(\d+)\}/, "{$1+}")}\r\n`).join("");
    const commands = await read(stream, sizes);
    expect(commands).toHaveLength(values.length);
    for (const [at, command] of commands.entries()) {
      if (command.failure) expect(values[at].length).toBeGreaterThan(POLICY.stringSize);
      else expect(new Decoder(command).astring()).toBe(values[at]);
    }
  });
  await fc.assert(property, SEEDED);
});

test("a command of many literals is not read again for each", async () => {
  const chunks = [Buffer.from(`a ID ${"{0+}\r\n ".repeat(5000)}\r\n`)];
  const reader = new Reader({ invite() {}, read: async () => chunks.pop() ?? null });
  const isMessage = vi.fn(() => false);
  expect((await reader.command({ ...POLICY, commandSize: 100_000, isMessage })).literals).toHaveLength(5000);
  expect(isMessage).toHaveBeenCalledTimes(2);
});

test("the decoder answers any text with a value or a refusal", () => {
  const rules = ["astring", "nstring", "mailbox", "listMailbox", "flag", "date", "dateTime", "sequenceSet", "message"];
  const text = joined("1", ":", ",", "*", '"', "\\", "&", "-", "AOk", "{1}\n", "~", "Mar", "2025", "\xff", "\0", " ");
  const property = fc.property(text, fc.constantFrom(...rules), (given, rule) => {
    try {
      expect(new Decoder({ text: given, literals: [] })[rule]()).toBeDefined();
    } catch (error) {
      expect(error).toBeInstanceOf(Refusal);
    }
  });
  fc.assert(property, { ...SEEDED, numRuns: 2000 });
});
