import { readFileSync } from "node:fs";
import { beforeEach, expect, test } from "vitest";
import { silentLog } from "../../logging/logger.ts";
import { fileName, parameter } from "../../mime/header/parameters.ts";
import { parseMessage } from "../../mime/structure/parse.ts";
import { html, message, onTheWire, plain } from "../../render/test-support/mail.ts";
import { shownText } from "../../render/test-support/render.ts";
import { mail } from "../../store/test-support/mail.ts";
import { createWebmail } from "../../webmail/webmail.ts";
import { useComposing } from "../test-support/composing.ts";

const t = await useComposing();
const caseFile = (name) =>
  onTheWire(readFileSync(new URL(`../../../e2e/cases/senders/${name}.eml`, import.meta.url), "utf8"));
const webmail = () => createWebmail({ ...t, log: silentLog }).account(t.pat.id);

/** Pat has `shop` and `news` and a catch-all, and shares `team` with Kim. Capitals stand for these addresses. */
let names: Record<string, string>;
beforeEach(async () => {
  const { domains, aliases } = t.accounts.administration;
  const domain = `d${t.pat.id}.example`;
  await domains.add(domain);
  const at = (name) => `${name}@${domain}`;
  await aliases.create(at("shop"), [t.pat.address]);
  await aliases.create(at("news"), [at("shop")]);
  await aliases.create(at("*"), [t.pat.address]);
  await aliases.create(at("team"), [t.pat.address, t.kim.address]);
  const local = { SHOP: "shop", NEWS: "news", TEAM: "team", ANY: "any", DETAIL: "shop+a", CREW: "team+a" };
  names = { PAT: t.pat.address, KIM: t.kim.address };
  for (const [name, part] of Object.entries(local)) names[name] = at(part);
});

const shortName = (address) => Object.keys(names).find((name) => names[name] === address) ?? address.split("@")[0];
const summary = ({ to, cc, bcc }) =>
  [to, cc, bcc].map((people) => people.map(({ address }) => shortName(address)).join(" ")).join("/");

/** `rcpt` is the envelope recipient, as delivery records it. */
async function file({ rcpt, into = "inbox", ...fields }) {
  const trace = rcpt ? `Return-Path: <bounce@x>\r\nDelivered-To: ${rcpt}\r\n` : "";
  const text = (trace + mail({ From: "a@x", ...fields })).replace(/\b[A-Z]{3,6}\b/g, (name) => names[name] ?? name);
  return (await t.mail.append(into, [{ content: Buffer.from(text) }])).entries[0].emailId;
}

async function answers(emailId) {
  const list = { view: { kind: "starred" }, threaded: false };
  const { offersReplyAll } = await webmail().conversation(list, emailId);
  return [summary(await t.open("reply", emailId)), offersReplyAll ? summary(await t.open("reply-all", emailId)) : null];
}

test("Reply all is offered when it reaches someone whom Reply does not", async () => {
  const post = { "List-Post": "<mailto:dev@x?subject=hi>" };
  for (const [fields, one, all] of [
    [{ To: "PAT" }, "a//", null],
    [{ To: "PAT, SHOP, ANY", Cc: "a@x, DETAIL" }, "a//", null],
    [{ To: "b@x" }, "a//", "a b//"],
    [{ To: "undisclosed-recipients:;" }, "a//", null],
    [{ To: "Undisclosed.Recipients@x, nobody" }, "a//", null],
    [{ To: "dev@x", "Reply-To": "dev@x", ...post }, "dev//", "dev/a/"],
    [{ From: "Ada via Dev <dev@x>", To: "dev@x", "Reply-To": "dev@x", Cc: "a@x", ...post }, "dev//", "dev/a/"],
    [{ To: "undisclosed-recipients:;", ...post }, "a//", "a dev//"],
    [{ To: "dev@old.x", ...post }, "a//", "a dev//"],
    [{ To: "PAT", "List-Post": "NO" }, "a//", null],
    [{ To: "PAT", "Mail-Followup-To": "dev@x, SHOP" }, "a//", "dev//"],
    [{ To: "PAT, b@x", "Mail-Followup-To": "PAT" }, "a//", "a b//"],
    [{ To: "PAT", "Reply-To": "SHOP" }, "a//", null],
    [{ To: "PAT", "Reply-To": "No reply <>" }, "a//", null],
    [{ From: "Cron Daemon", To: "PAT", Sender: "root@x" }, "root//", null],
    [{ From: "PAT", To: "SHOP", "Reply-To": "visitor@x", into: "sent" }, "visitor//", null],
    [{ From: "SHOP", To: "b@x", "Reply-To": "c@x", into: "sent" }, "b//", null],
    [{ From: "PAT", To: "PAT", Cc: "b@x", into: "sent" }, "b//", null],
    [{ From: "PAT", To: "b@x", Bcc: "c@x", into: "sent" }, "b//", "b//c"],
    [{ From: "PAT", To: "undisclosed-recipients:;", Bcc: "c@x", into: "sent" }, "c//", null],
    [{ From: "PAT", To: "PAT", Bcc: "c@x, d@x", into: "sent" }, "//c d", null],
    [{ From: "KIM", To: "TEAM" }, "KIM//", "KIM TEAM//"],
    [{ To: "CREW" }, "a//", "a CREW//"],
    [{ From: "TEAM", To: "b@x", Cc: "PAT" }, "TEAM//", "TEAM b//"],
  ]) {
    expect([fields, ...(await answers(await file(fields)))]).toEqual([fields, one, all]);
  }
  for (const name of ["list-plain", "list-munged"]) {
    expect(await answers(await t.receive(caseFile(`list-no-reply-all/${name}`)))).toEqual(["ada//", "ada dev//"]);
  }
});

test("a reply goes from the address that the copy came to", async () => {
  for (const [fields, from] of [
    [{ rcpt: "SHOP", To: "undisclosed-recipients:;" }, "SHOP"],
    [{ rcpt: "NEWS", To: "dev@x" }, "NEWS"],
    [{ rcpt: "ANY", To: "dev@x" }, "ANY"],
    [{ rcpt: "DETAIL", To: "dev@x" }, "DETAIL"],
    [{ rcpt: "NEWS", To: "SHOP, NEWS" }, "NEWS"],
    [{ rcpt: "SHOP", To: "dev@x", "Delivered-To": "PAT" }, "SHOP"],
    [{ rcpt: "PAT", To: "dev@x", "Delivered-To": "SHOP" }, "PAT"],
    [{ rcpt: "PAT", To: "SHOP" }, "SHOP"],
    [{ rcpt: "PAT", To: "SHOP, PAT" }, "PAT"],
    [{ rcpt: "SHOP", From: "PAT", To: "SHOP", "Reply-To": "visitor@x" }, "SHOP"],
    [{ rcpt: "PAT", From: "SHOP", To: "PAT", "Reply-To": "visitor@x" }, "SHOP"],
    [{ rcpt: "TEAM", To: "TEAM", "Delivered-To": "SHOP" }, "PAT"],
    [{ rcpt: "TEAM", From: "TEAM", To: "TEAM" }, "PAT"],
    [{ From: "TEAM", To: "b@x", into: "sent" }, "TEAM"],
    [{ rcpt: "old@x", To: "dev@x", "Delivered-To": "SHOP" }, "SHOP"],
    [{ To: "dev@x", "X-Original-To": "SHOP", "Delivered-To": "PAT" }, "SHOP"],
  ]) {
    const emailId = await file(fields);
    const drafts = [await t.open("reply", emailId), await t.open("forward", emailId)];
    expect([fields, ...drafts.map((draft) => shortName(draft.from))]).toEqual([fields, from, from]);
  }
});

test("a member may write as the group, and the copy that comes back is still their own", async () => {
  const { draft, settings } = await t.calls.start({
    kind: "reply-all",
    emailId: await file({ From: "KIM", To: "TEAM" }),
  });
  expect(settings.identities.map(({ address }) => address)).toContain(names.TEAM);
  const resumed = await t.open("resume", (await t.calls.save({ ...draft, from: names.TEAM })).emailId);
  expect(resumed.from).toBe(names.TEAM);
  await t.calls.send({ draft: resumed });
  await expect.poll(async () => (await t.mailbox(t.pat)).length).toBe(2);
  const again = await t.open("reply", (await t.mailbox(t.pat)).at(-1).emailId);
  expect([again.from, summary(again)]).toEqual([names.TEAM, "KIM TEAM//"]);
});

test("answers with no mark of their own are told from the message that they were typed into", async () => {
  await t.receive({ "Message-ID": "<q@x>", body: "Who opens the shop?\r\nIs there money for paint?\r\n" });
  const shown = async (answer) => {
    const original = `-----Original Message-----\nFrom: Pat\nSubject: Shed key\n\nCAUTION: outside mail\nWho opens the shop?\n${answer}Is there money for paint?`;
    const emailId = await t.receive({
      Subject: "RE: Shed key",
      "In-Reply-To": "<q@x>",
      body: `Thanks, Ada\n\n${original}`,
    });
    return shownText((await (await webmail().open(String(emailId))).body({ fold: true })).blocks);
  };
  expect(await shown("")).toBe("Thanks, Ada\n[quote]");
  expect(await shown("I do.\n")).toContain("I do.");
});

test("Outlook's lines are quoted as they were spaced", async () => {
  const emailId = await t.receive(caseFile("outlook-quote-double-spaced/outlook"));
  const lines = "Hi Pat,\n\nPlease send it to:\nAda Lind\n4 Mill Lane\nExampleton\n\nThanks";
  const [reply, forward] = [await t.open("reply", emailId), await t.open("forward", emailId)];
  expect(reply.quote.text.replace(/^> ?/gm, "")).toContain(`wrote:\n${lines}`);
  expect(forward.quote.text).toContain(`\n\n${lines}`);
  const sent = (await t.sendToKim(reply)).text.replaceAll("=\r\n", "");
  expect(sent.match(/<p class=3D"MsoNormal" style=3D"margin:0(cm)?;">/g)).toHaveLength(8);
});

test.each([
  ["a div for each line", "<div>a<br></div><div><br></div><div><font><br></font></div><div>b</div>", "a\n\n\nb"],
  ["breaks between blocks", "a<br><br><div>b</div><br><div>c<br><br></div>d", "a\n\nb\n\nc\n\nd"],
  ["real paragraphs", "<p>a</p><p></p><p>b<br>c</p>", "a\n\nb\nc"],
  [
    "a rule for every paragraph",
    "<style>P {margin-top:0;margin-bottom:0;}</style><p>a</p><p><br></p><p>b</p><p>c</p>",
    "a\n\nb\nc",
  ],
  [
    "a rule for descendants",
    "<style>#m p{margin:0} p.x{margin:1em}</style><div id=m><p class=x>a<p>b</div><p>c",
    "a\nb\n\nc",
  ],
  ["Word's class without its sheet", "<p class=MsoNormal>a<p class=MsoNormal><o:p></o:p><p class=MsoNormal>b", "a\nb"],
  ["inline margins", '<p style="margin:0">a</p><p style="margin:0 0 12pt">b</p><div>c</div>', "a\nb\n\nc"],
  [
    "nested quotes",
    "<div>a</div><blockquote type=cite><div>b</div><div><br></div><blockquote type=cite>c<br></blockquote></blockquote>",
    "a\n> b\n>\n> > c",
  ],
  ["kept line breaks", '<div style="white-space:pre-wrap">a\n\n  b</div><div>c</div>', "a\n\n  b\nc"],
])("a quotation keeps the spacing of %s", async (_, markup, text) => {
  const { quote } = await t.open("forward", await t.receive(onTheWire(message(html(markup)))));
  expect(quote.text.slice(quote.text.indexOf("\n\n") + 2)).toBe(text);
});

test("an attached message is labelled 8bit only if it is", async () => {
  for (const [body, label] of [
    ["plain", "7bit"],
    ["Grüße", "8bit"],
  ]) {
    const { text } = await t.sendToKim(await t.open("forward-attached", await t.receive({ body })));
    expect(/message\/rfc822.*?Content-Transfer-Encoding: (\w+)/s.exec(text)[1]).toBe(label);
  }
});

test("a file's name is written as RFC 2231 asks, and not as an encoded word in quotes", async () => {
  const name = 'Übersicht "März"; 50% (neu).pdf';
  const files = [await t.file(name, "%PDF", { mediaType: "application/pdf" })];
  const { text } = await t.sendToKim(await t.draft({ files }));
  const [, attachment] = parseMessage(Buffer.from(text)).root.children;
  expect([fileName(attachment), parameter(attachment.parameters, "name")]).toEqual([name, name]);
  expect(text).not.toMatch(/=\?|\P{ASCII}/u);
});

test("what is built from messy mail is 7-bit, in short lines, with whole encoded words", async () => {
  const long = "x".repeat(1500);
  const raw = message(plain(`Grüße\0 ${long}\r\n\rend`), {
    from: `"Jörg \\"J\\", ${"Ö".repeat(150)}" <ada@bücher.example>`,
    subject: `Grüße =?bad ${long}`,
  });
  const emailId = await t.receive(
    onTheWire(
      `Message-ID: <ü${"i".repeat(300)}@x>\nReferences: <ä@x> <${long}@x>\nCc: ${"n".repeat(1200)} <c@x>\n${raw}`,
    ),
  );
  for (const kind of ["reply-all", "forward", "forward-attached"]) {
    for (const format of ["html", "text"]) {
      const draft = await t.open(kind, emailId);
      const saved = await t.calls.save({ ...draft, format });
      const { text } = (await t.mailbox(t.pat, "Drafts")).find((entry) => entry.emailId === saved.emailId);
      expect(text.split("\r\n").filter((line) => !/^[\t -~]{0,998}$/.test(line))).toEqual([]);
      const header = text.slice(0, text.indexOf("\r\n\r\n"));
      expect(header).not.toMatch(/"[^"\r]*=\?UTF/i);
      expect(header.match(/=\?UTF-8\?\S*/gi).filter((word) => word.length > 75)).toEqual([]);
    }
  }
});
