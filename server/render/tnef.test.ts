import fc from "fast-check";
import { expect, test } from "vitest";
import { readTnef } from "../mime/unwrap/outlook/tnef.ts";
import { file, message, multipart, plain } from "./test-support/mail.ts";
import { download, names, render } from "./test-support/render.ts";
import { attached, codePage, ofFile, Tag, tnef } from "./test-support/wrappers.ts";

const longName = (name) => ofFile({ [Tag.longName]: name });
const mailWith = (bytes) => message(multipart("mixed", plain("Hi"), file("application/ms-tnef", "winmail.dat", bytes)));

test("long names and code pages are read, and folders are left out of names", async () => {
  const cyrillic = codePage(1251);
  const files = [attached("BERSIC~1.TXT", "a"), longName("Übersicht €.txt"), attached("..\\\xe4\xe0.txt", "b")];
  const { attachments } = await render(mailWith(tnef(cyrillic, ...files)));
  expect(names(attachments)).toEqual(["Übersicht €.txt", "да.txt"]);
});

test("a damaged stream gives what it can, and stays downloadable", async () => {
  const bytes = tnef(attached("a.txt", "whole"), attached("b.txt", "cut short")).subarray(0, -6);
  const { attachments } = await render(mailWith(bytes));
  expect(names(attachments)).toEqual(["a.txt", "winmail.dat"]);
  expect(await download(mailWith(bytes), attachments[1].path)).toEqual(bytes);
});

test("no damage makes it throw or give more than it was given", () => {
  const whole = tnef(attached("a.txt", "one"), longName("long.txt"), attached("b.txt", "two"));
  const property = fc.property(fc.array(fc.tuple(fc.nat(whole.length - 1), fc.nat(255))), (changes) => {
    const bytes = Buffer.from(whole);
    for (const [at, value] of changes) bytes[at] = value;
    expect(Buffer.concat((readTnef(bytes)?.files ?? []).map(({ data }) => data)).length).toBeLessThan(bytes.length);
  });
  fc.assert(property, { seed: 4, numRuns: 1000 });
});
