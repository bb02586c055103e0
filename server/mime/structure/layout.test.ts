import { expect, it } from "vitest";
import { mail, multipart } from "../test-support/mail.ts";
import { type BodyPreference, layOut, listedAttachments, referencedContentIds } from "./layout.ts";
import { parseMessage } from "./parse.ts";

const PLAIN = "\ntext";
const HTML = "Content-Type: text/html\n\n<p>html";
const IMAGE = "Content-Type: image/png\nContent-ID: <a b@x>\n\npng";
const RICH = multipart(
  "alternative",
  "a",
  PLAIN,
  multipart("related", "r", HTML, IMAGE),
  "Content-Type: text/enriched\n\nx",
);
const STARTED = multipart("related", "r", IMAGE, `Content-ID: <s>\n${HTML}`).replace(";", '; start="<s>";');

const layoutOf = (source: string, prefer?: BodyPreference) => layOut(parseMessage(mail(source)).root, prefer);

it.each<[string, string, BodyPreference, string[], string[]]>([
  ["a plain message", PLAIN, "html", ["1"], []],
  ["the HTML alternative", RICH, "html", ["2.1"], ["2.2 image.png"]],
  ["the text alternative", RICH, "text", ["1"], ["2.2 image.png"]],
  ["text beside empty HTML", multipart("alternative", "a", PLAIN, "Content-Type: text/html\n\n"), "html", ["1"], []],
  ["a related root that is not first", STARTED, "html", ["2"], ["1 image.png"]],
  [
    "text around a file",
    multipart("mixed", "m", PLAIN, "Content-Type: application/pdf\n\n%", PLAIN),
    "html",
    ["1", "3"],
    ["2 attachment.pdf"],
  ],
  [
    "a named text file",
    multipart("mixed", "m", PLAIN, "Content-Type: text/plain; name=a.log\n\nx"),
    "html",
    ["1"],
    ["2 a.log"],
  ],
  [
    "a named inline body",
    "Content-Type: text/plain\nContent-Disposition: inline; filename=m.txt\n\nx",
    "html",
    ["1"],
    [],
  ],
  ["an attached message", "Content-Type: message/rfc822\n\nSubject: a/b\n\nx", "html", [], ["1 a_b.eml"]],
  ["a multipart without parts", "Content-Type: multipart/mixed; boundary=b\n\ntext", "html", ["1"], []],
])("lays out %s", (_, source, prefer, body, attachments) => {
  const layout = layoutOf(source, prefer);
  expect(layout.body.map(({ section }) => section)).toEqual(body);
  expect(layout.attachments.map(({ section, name }) => `${section} ${name}`)).toEqual(attachments);
});

it("lists an image only if the HTML does not embed it", () => {
  expect(listedAttachments(layoutOf(RICH), referencedContentIds('<img src="CID:a%20b@x">'))).toEqual([]);
  expect(listedAttachments(layoutOf(RICH), referencedContentIds('<img src="cid:other">'))).toHaveLength(1);
});
