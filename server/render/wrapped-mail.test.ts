import { buffer } from "node:stream/consumers";
import { describe, expect, test } from "vitest";
import { useComposing } from "../mail/test-support/composing.ts";
import { useWebmail } from "../webmail/test-support/fixture.ts";
import { file, message, multipart, onTheWire, PNG, plain } from "./test-support/mail.ts";
import { names, render } from "./test-support/render.ts";
import {
  attached,
  clearSigned,
  fragments,
  ofFile,
  ofMessage,
  opaqueSigned,
  pgpSigned,
  Tag,
  uuencode,
  winmail,
} from "./test-support/wrappers.ts";

const LONG = `<p>${"Some words first. ".repeat(20)}The meeting moves to Thursday.<img src="cid:logo">`;
const outlook = winmail(
  ofMessage({ [Tag.html]: Buffer.from(LONG) }),
  attached("logo.png", PNG),
  ofFile({ [Tag.contentId]: "logo" }),
  attached("agenda.pdf", "%PDF-1.4\n"),
);
const WRAPPED = onTheWire(message(opaqueSigned(outlook)));

describe("the list and search", () => {
  const t = useWebmail();

  test("see what is inside the wrappers, and not the wrappers", async () => {
    await t.add("", { content: WRAPPED });
    await t.add("", { content: onTheWire(message(clearSigned(plain("Lunch")), { subject: "Other" })) });
    const found = async (query) => (await t.page({ kind: "search", query })).rows;
    for (const query of ['"moves to thursday"', "filename:agenda", "has:attachment"]) {
      expect(await found(query)).toMatchObject([{ subject: "Shed key" }]);
    }
    expect((await found("thursday"))[0].preview).toContain("moves to Thursday");
    expect(await found("filename:smime OR filename:winmail")).toEqual([]);
  });
});

describe("composing", async () => {
  const t = await useComposing();

  test("a forward carries the text, the pictures and the files", async () => {
    const draft = await t.open("forward", await t.receive(WRAPPED));
    const { blocks, attachments, notices } = await render(await buffer((await t.sendToKim(draft)).content.read()));
    expect([names(attachments), notices]).toEqual([["agenda.pdf"], []]);
    expect(blocks[0].body).toMatch(/moves to Thursday\.<img[^>]*src="\/files\//);
  });

  test("a forward of one part carries the whole message's files", async () => {
    const scan = message(multipart("mixed", plain("Scan"), file("application/pdf", "scan.pdf", Buffer.alloc(900))));
    const ids = [];
    for (const part of fragments(scan, 20)) ids.push(await t.receive(onTheWire(message(part))));
    expect((await t.open("forward", ids[1])).files).toMatchObject([{ name: "scan.pdf", size: 900 }]);
  });

  test("a draft opens as it was written", async () => {
    const text = `${pgpSigned("Hi")}\n${uuencode("a.txt", "abc").replace("\n \n", "\n`\n")}`;
    const { entries } = await t.mail.append("drafts", [{ content: onTheWire(message(plain(text))) }]);
    expect(await t.open("resume", entries[0].emailId)).toMatchObject({ body: text, files: [] });
  });
});
