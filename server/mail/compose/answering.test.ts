import { buffer } from "node:stream/consumers";
import { expect, test, vi } from "vitest";
import { readQuotable } from "../../render/in-worker.ts";
import { mail } from "../../store/test-support/mail.ts";
import { Flag } from "../../store/types.ts";
import { person, useComposing } from "../test-support/composing.ts";
import { caseFile } from "../test-support/helpers.ts";
import { createCompose } from "./compose.ts";

const t = await useComposing();
const read = (received) => readQuotable(1, received, { prefer: "html", allowRemote: true, fileUrl: "part:*" });
const addresses = ({ to, cc, bcc }) =>
  [to, cc, bcc].map((people) => people.map(({ address }) => address.split("@")[0]).join(" "));

test("reply all keeps names with commas whole, links the thread and marks the original", async () => {
  const original = await t.receive({
    From: "=?utf-8?Q?B=C3=A4r=2C_Ada?= <ada@example.net>",
    To: `${t.pat.address}, "Vale, Kim" <kim@example.net>`,
    Subject: "Re: Rota",
    Date: "Tue, 04 Mar 2025 09:15:00 +0000",
    "Message-ID": "<r2@example.com>",
    References: "<r1@example.org>",
    body: "Does Monday work?\r\n\r\n> Which day?\r\n",
  });
  const { draft } = await t.calls.start({ kind: "reply-all", emailId: original, timeZone: "Europe/Berlin" });
  expect(draft.to).toEqual([person("ada@example.net", "Bär, Ada"), person("kim@example.net", "Vale, Kim")]);
  expect(draft.quote.text).toMatch(
    /^On Tue,? 4 Mar 2025,? (at )?10:15, Bär, Ada <ada@example.net> wrote:\n> Does Monday work\?\n>\n>> Which day\?$/,
  );

  await t.calls.send({ draft: { ...draft, body: "<div>Yes.</div>" } });
  await expect.poll(() => t.remote.received.length).toBe(1);
  const [{ to, text }] = t.remote.received;
  expect(to).toEqual(["ada@example.net", "kim@example.net"]);
  expect(text.split("\r\n")).toEqual(
    expect.arrayContaining([
      "Subject: Re: Rota",
      "In-Reply-To: <r2@example.com>",
      "References: <r1@example.org> <r2@example.com>",
      "Content-Type: multipart/alternative;",
      "Yes.",
      "> Does Monday work?",
    ]),
  );
  const [[answered], [copy]] = [await t.mailbox(t.pat), await t.mailbox(t.pat, "Sent")];
  expect([answered.flags, copy.threadId]).toEqual([Flag.answered, answered.threadId]);
});

test.each([
  ["the author", { To: "ME, b@x", Cc: "c@x, A@X" }, ["a", "", ""], ["a b", "c", ""]],
  ["Reply-To", { "Reply-To": "list@x", To: "list@x", Cc: "DETAIL" }, ["list", "", ""], ["list", "", ""]],
  ["Mail-Followup-To", { "Mail-Followup-To": "list@x", To: "list@x", Cc: "c@x" }, ["a", "", ""], ["list", "", ""]],
  ["a group", { To: "Team: ME, b@x;, undisclosed-recipients:;" }, ["a", "", ""], ["a b", "", ""]],
  ["a web form", { From: "ME", To: "ME", "Reply-To": "visitor@x" }, ["visitor", "", ""], ["visitor", "", ""]],
  ["those whom a Sent copy went to", { From: "ME", To: "b@x", Cc: "c@x", Bcc: "d@x" }, ["b", "", ""], ["b", "c", "d"]],
])("a reply goes to %s", async (_, fields, one, all) => {
  const text = mail({ From: "a@x", ...fields })
    .toString()
    .replaceAll("ME", t.pat.address)
    .replace("DETAIL", t.pat.address.replace("@", "+shop@"));
  const [{ emailId }] = (await t.mail.append(fields.Bcc ? "sent" : "inbox", [{ content: Buffer.from(text) }])).entries;
  expect([addresses(await t.open("reply", emailId)), addresses(await t.open("reply-all", emailId))]).toEqual([
    one,
    all,
  ]);
});

test("a note to oneself is answered to oneself, and a long chain keeps its ends", async () => {
  const References = Array.from({ length: 60 }, (_, n) => `<${n}@x>`).join("\r\n ");
  const draft = await t.open(
    "reply",
    await t.receive({
      From: t.pat.address,
      To: t.pat.address,
      Subject: "AW: Note",
      "Message-ID": "<last@x>",
      References,
    }),
  );
  expect([draft.to, draft.subject, draft.references.length, draft.references[0], draft.references.at(-1)]).toEqual([
    [person(t.pat.address)],
    "AW: Note",
    20,
    "0@x",
    "last@x",
  ]);
});

test("a reply quotes the text on both sides of an attachment, and leaves the attachment", async () => {
  const original = await t.receive(caseFile("26-apple-text-around-attachment"));
  const { bodyContains } = (await import("../../../e2e/cases/expected.json")).default[
    "26-apple-text-around-attachment.eml"
  ];
  const { quote, files } = await t.open("reply", original);
  for (const words of bodyContains)
    expect([quote.html, quote.text]).toEqual([expect.stringContaining(words), expect.stringContaining(words)]);
  expect(files).toEqual([]);
});

test.each([
  ["26-apple-text-around-attachment", ["plan.pdf"], 0],
  ["31-cid-unreferenced-photo", ["fence.png"], 0],
  ["31-cid-image-in-mixed", [], 1],
  ["24-rfc2231-filename", ["Übersicht März € final.pdf"], 0],
  ["29-tnef-winmail", ["rota.csv", "notes.txt"], 0],
])("forwarding %s keeps its files, through a saved draft too", async (name, names, pictures) => {
  const original = await t.receive(caseFile(name));
  const first = await t.open("forward", original);
  const reopened = await t.open("resume", (await t.calls.save(first)).emailId);
  expect(reopened.files.map(({ id }) => id)).toEqual(first.files.map(({ id }) => id));
  const { attachments, embedded, text, heading } = await read(await t.sendToKim(reopened));
  expect([attachments.map((file) => file.name), embedded.length]).toEqual([names, pictures]);
  expect([heading.subject, text]).toEqual([
    expect.stringMatching(/^Fwd: /),
    expect.stringContaining("Forwarded message"),
  ]);
  expect((await t.mailbox(t.pat))[0]).toMatchObject({ keywords: ["$Forwarded"], flags: 0 });
});

test("a message forwarded as an attachment arrives byte for byte", async () => {
  const bytes = caseFile("19-raw-8bit-bytes");
  const { attachments } = await read(await t.sendToKim(await t.open("forward-attached", await t.receive(bytes))));
  expect(attachments).toMatchObject([{ mediaType: "message/rfc822" }]);
  expect((await buffer(attachments[0].read())).equals(bytes)).toBe(true);
});

test("a Sent copy that is forwarded as an attachment does not tell who was in Bcc", async () => {
  const kept = ["From: a@x\r\n", "To: b@x\r\n", "\r\nBcc: in the text\r\n"];
  const bytes = `${kept[0]}BCC: hidden@x,\r\n more@x\r\n${kept[1]}Resent-Bcc: again@x\r\n${kept[2]}`;
  const draft = await t.open("forward-attached", await t.receive(Buffer.from(bytes)));
  const { attachments } = await read(await t.sendToKim(draft));
  expect((await buffer(attachments[0].read())).toString()).toBe(kept.join(""));
});

test("a reply comes from the +detail or catch-all address that was written to, through a saved draft too", async () => {
  const { domains, aliases } = t.accounts.administration;
  await domains.add("shop.example");
  await aliases.create("*@shop.example", [t.pat.address]);
  await aliases.create("kim@shop.example", [t.kim.address]);
  const [detail, kims] = ["+shop@", "+kim@"].map((ending) => t.pat.address.replace("@", ending));
  await aliases.create(kims, [t.kim.address]);
  for (const [fields, from, to] of [
    [{ To: `b@x, ${detail}` }, detail, ["a@x", "b@x"]],
    [{ To: "kim@shop.example, orders@shop.example" }, "orders@shop.example", ["a@x", "kim@shop.example"]],
    [{ To: `typo@shop.example, ${t.pat.address}` }, t.pat.address, ["a@x"]],
    [{ To: kims }, t.pat.address, ["a@x", kims]],
    [{ From: "forged@shop.example", To: "b@x" }, t.pat.address, ["forged@shop.example", "b@x"]],
  ]) {
    const emailId = await t.receive({ From: "a@x", ...fields });
    const { draft, settings } = await t.calls.start({ kind: "reply-all", emailId });
    expect([draft.from, draft.to.map(({ address }) => address)]).toEqual([from, to]);
    expect(settings.identities.map(({ address }) => address)).toContain(from);
    const { text } = await t.sendToKim(await t.open("resume", (await t.calls.save(draft)).emailId));
    expect(text).toContain(`\r\nFrom: ${from}\r\n`);
  }
});

test("an address under a catch-all takes the account's signature, unless that names the account's address", async () => {
  const { domains, aliases } = t.accounts.administration;
  await domains.add("masks.example");
  await aliases.create("*@masks.example", [t.pat.address]);
  const emailId = await t.receive({ From: "a@x", To: "shop@masks.example" });
  for (const [html, text] of [
    ["<div>Pat</div>", "Pat"],
    [`<div><a href="mailto:${t.pat.address.toUpperCase()}">Pat</a></div>`, undefined],
  ]) {
    await t.calls.configure({ format: "html", undoSeconds: 0, signatures: { [t.pat.address]: html } });
    const { settings } = await t.calls.start({ kind: "reply", emailId });
    expect(settings.identities.find(({ address }) => address === "shop@masks.example").signature?.text).toBe(text);
  }
});

test("deep nesting does not multiply the size of a quotation", async () => {
  for (const tag of ["<blockquote>", "<ul><li>", "<ol><li>"]) {
    const body = `${tag.repeat(90)}<pre>${"a\r\n".repeat(1000)}`;
    const { quote } = await t.open("reply", await t.receive({ "Content-Type": "text/html", body }));
    expect(quote.text.match(/a$/gm)).toHaveLength(1000);
    expect(quote.text.length).toBeLessThan(50_000);
  }
});

test("editing as new keeps the content, and neither the thread nor a stranger's Reply-To", async () => {
  const original = await t.receive({ To: "b@x", "Reply-To": "a@x", "In-Reply-To": "<1@x>", References: "<1@x>" });
  expect(await t.open("edit-as-new", original)).toMatchObject({
    from: t.pat.address,
    to: [person("b@x")],
    replyTo: [],
    subject: "Shed key",
    format: "text",
    body: "The key is under the pot.",
    references: [],
    original: null,
    emailId: null,
  });
});

test("completion takes up a name that a newer parser has corrected, within an hour", async () => {
  let time = Date.now();
  const { database, store, accounts, outbound } = t;
  const options = { database, store, accounts, outbound, maxMessageSize: 1000, now: () => time };
  const { calls } = createCompose(options).account(t.pat);
  await t.mail.append("sent", [{ content: mail({ To: "Ivan <ivan@x.org>" }) }]);
  const misread = vi.spyOn(Object.getPrototypeOf(t.mail), "summaries");
  misread.mockImplementationOnce(async (ids) => new Map([[ids[0], { to: [person("ivan@x.org", "Garbled")] }]]));
  expect(await calls.complete("ivan")).toEqual([person("ivan@x.org", "Garbled")]);
  misread.mockRestore();
  time += 3_600_000;
  expect(await calls.complete("ivan")).toEqual([person("ivan@x.org", "Ivan")]);
});

test("completion knows those in Sent, by any word, the most written to first", async () => {
  const sent = async (To, Bcc) => (await t.mail.append("sent", [{ content: mail({ To, Bcc }) }])).entries[0];
  const found = async (text) => (await t.calls.complete(text)).map(({ address }) => address);
  await t.receive({ From: "Zoo Keeper <zoo@x.org>" });
  await sent("zoe@x.org, Zora Vale <zora@x.org>");
  expect(await found("vale zo")).toEqual(["zora@x.org"]);
  const last = await sent("Zoë Marsh <ZOE@x.org>", "山田 <yamada@x.jp>");
  expect([
    await found("zo"),
    await found("zoe mar"),
    await found("山"),
    await found("zora@x"),
    await found("ora"),
    await found("%"),
  ]).toEqual([["ZOE@x.org", "zora@x.org"], ["ZOE@x.org"], ["yamada@x.jp"], ["zora@x.org"], [], []]);
  await t.mail.expunge(last.mailboxId, [last.uid]);
  expect(await found("山")).toEqual([]);
});
