import { readdirSync, readFileSync } from "node:fs";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { readQuotable } from "./in-worker.ts";
import { file, html, message, multipart, onTheWire, PNG, part, plain } from "./test-support/mail.ts";
import { download, names, OPTIONS, render, shownText, sourceOf } from "./test-support/render.ts";

const picture = (name, ...headers) => file("image/png", name, PNG, ...headers);
const kinds = (blocks) => blocks.map(({ kind }) => kind);

describe("alternatives", () => {
  const both = message(multipart("alternative", plain("As text"), html("As HTML"), part("text/x-amp-html", "As AMP")));

  test.each([
    ["html", "As HTML"],
    ["text", "As text"],
  ])("preferring %s", async (prefer, text) => {
    const { blocks, attachments, hasAlternative } = await render(both, { prefer });
    expect([shownText(blocks), attachments, hasAlternative]).toEqual([text, [], true]);
  });

  test.each([
    ["html", plain("Words"), html("<html><body><script>x</script> </body></html>")],
    ["text", plain(" \n"), html("Words")],
  ])("a blank %s version gives way to the other", async (prefer, ...versions) => {
    const { blocks, hasAlternative } = await render(message(multipart("alternative", ...versions)), { prefer });
    expect([shownText(blocks), hasAlternative]).toEqual(["Words", false]);
  });
});

describe("pictures", () => {
  test.each([
    ["cid:a@x", "Content-ID: <a@x>"],
    ["CID:A%40X", "Content-ID: <a@x>"],
    ["cid:logo.png", "Content-Disposition: attachment"],
    ["http://example.com/logo.png", "Content-Location: http://example.com/logo.png"],
  ])("%s is found by %s", async (url, header) => {
    for (const subtype of ["related", "mixed"]) {
      const shown = await render(message(multipart(subtype, html(`<img src="${url}">`), picture("logo.png", header))));
      expect(shown).toMatchObject({ attachments: [], hasRemote: false });
      expect(shown.blocks).toMatchObject([{ body: expect.stringContaining('src="/files/2"') }]);
    }
  });

  test("one that nothing refers to is listed", async () => {
    const raw = message(multipart("related", html("Hello"), picture("a.png", "Content-ID: <a@x>")));
    expect(names((await render(raw)).attachments)).toEqual(["a.png"]);
  });

  test("one between two pieces of text is shown there", async () => {
    const { blocks } = await render(message(multipart("mixed", plain("Before"), picture("a.png"), plain("After"))));
    expect(kinds(blocks)).toEqual(["text", "image", "text"]);
  });
});

describe("attached messages", () => {
  const inner = message(multipart("mixed", plain("Inside"), file("text/csv", "a.csv", "1,2")), { subject: "Inner" });

  test.each([
    ["as a part", part("message/rfc822", inner)],
    ["encoded", file("message/rfc822", "Inner.eml", onTheWire(inner))],
    ["as a file", file("application/octet-stream", "Inner.eml", onTheWire(inner))],
  ])("one sent %s is shown, with its own files", async (_, attached) => {
    const raw = message(multipart("mixed", plain("See below"), attached));
    const { blocks, attachments } = await render(raw);
    expect([shownText(blocks), names(attachments)]).toEqual(["See below\nInside", ["Inner.eml"]]);
    expect(blocks[1].heading.subject).toBe("Inner");
    expect(String(await download(raw, blocks[1].attachments[0].path))).toBe("1,2");
    expect(await download(raw, "2")).toEqual(onTheWire(inner));
  });

  test("one nested too deep is still a file", async () => {
    let raw = message(plain("Core"));
    for (let depth = 0; depth < 10; depth++) raw = message(part("message/rfc822", raw));
    let shown = await render(raw);
    while (shown.blocks[0]) [shown] = shown.blocks;
    expect(String(await download(raw, shown.attachments[0].path))).toContain("Core");
  });

  test.each(["", "0", "1", "3", "2-9", "2-2-1", "../2"])("there is no file at %j", async (path) => {
    expect(await download(message(multipart("mixed", plain("Hi"), part("message/rfc822", inner))), path)).toBeNull();
  });
});

test("a delivery report says who was not reached, and why", async () => {
  const status = `Reporting-MTA: dns; mx.example.org

Final-Recipient: rfc822; kim@example.net
Action: failed
Status: 5.1.1
Diagnostic-Code: smtp; 550 No such
 user

Final-Recipient: rfc822; <lee@example.net>
Action: delayed
Status: 4.2.2`;
  const parts = [
    plain("Sorry."),
    part("message/delivery-status", status),
    part("message/rfc822", message(plain("Hi"))),
  ];
  const { blocks } = await render(message(multipart("report", ...parts)));
  expect(kinds(blocks)).toEqual(["text", "delivery", "message"]);
  expect(blocks[1].recipients).toMatchObject([
    { address: "kim@example.net", meaning: "The address does not exist.", diagnostic: "550 No such user" },
    { address: "lee@example.net", action: "delayed", meaning: "The mailbox is full." },
  ]);
});

test("a message too long to show is cut, and says so", async () => {
  const { blocks, truncated } = await render(message(plain("line\n".repeat(30_000))));
  expect([shownText(blocks).split("\n").length, truncated]).toEqual([20_000, true]);
});

describe("quoting", () => {
  test("embedded pictures are told from files, and an inline photo is kept", async () => {
    const body = html('<style>p{color:red}</style><body bgcolor="#eee"><p onclick="x">Hi <img src="cid:a"></p>');
    const photo = picture("photo.png", "Content-Disposition: inline");
    const raw = message(multipart("mixed", multipart("related", body, picture("logo.png", "Content-ID: <a>")), photo));
    expect(await readQuotable(1, sourceOf(raw), { ...OPTIONS, fileUrl: "cid:*@new" })).toMatchObject({
      html: '<div dir="auto" bgcolor="#eee"><p>Hi <img alt="" src="cid:1.2@new"></p></div>',
      styles: "p{color:red;}",
      text: "Hi",
      hasHtml: true,
      embedded: [{ name: "logo.png" }],
      attachments: [{ name: "photo.png" }],
    });
  });

  test("plain text stays text in the HTML", async () => {
    expect(await readQuotable(1, sourceOf(message(plain("<b>1</b>\n2\n> 3"))), OPTIONS)).toMatchObject({
      html: '<div><div>&lt;b&gt;1&lt;/b&gt;</div><div>2</div><blockquote type="cite"><div>3</div></blockquote></div>',
      text: "<b>1</b>\n2\n> 3",
      hasHtml: false,
    });
  });

  test("table cells do not run together in the text", async () => {
    const raw = message(html("<table><tr><td>Mon<td>Ada<tr><td>Tue<td>Kim</table>"));
    expect((await readQuotable(1, sourceOf(raw), OPTIONS)).text).toBe("Mon Ada\nTue Kim");
  });
});

test("damaged mail still renders, and every file that it lists can be had", async () => {
  const folder = new URL("../../e2e/cases/", import.meta.url);
  const samples = readdirSync(folder)
    .filter((name) => /^(2[4-9]|3[01]).*eml$/.test(name))
    .map((name) => readFileSync(new URL(name, folder), "latin1"));
  const edits = fc.array(fc.tuple(fc.nat(), fc.nat(12), fc.constantFrom("", "\r\n", "\0", "\xff", "--", "A", "=")));
  const property = fc.asyncProperty(fc.constantFrom(...samples), edits, async (sample, changes) => {
    const damaged = changes.reduce((text, [place, length, insert]) => {
      const at = place % text.length;
      return text.slice(0, at) + insert + text.slice(at + length);
    }, sample);
    const raw = Buffer.from(damaged, "latin1");
    for (const { path } of (await render(raw)).attachments) expect(await download(raw, path)).not.toBeNull();
  });
  await fc.assert(property, { seed: 4, numRuns: 400 });
});
