import { randomBytes } from "node:crypto";
import { buffer } from "node:stream/consumers";
import fc from "fast-check";
import { expect, test } from "vitest";
import { splitHeader } from "../../mime/header/fields.ts";
import { oneLine } from "../../mime/text/unicode.ts";
import { readQuotable } from "../../render/in-worker.ts";
import { mail } from "../../store/test-support/mail.ts";
import { Flag } from "../../store/types.ts";
import { prune } from "../prune.ts";
import { MAX_MESSAGE_SIZE, person, useComposing } from "../test-support/composing.ts";
import { HOUR, refusal } from "../test-support/helpers.ts";

const t = await useComposing();
const drafts = () => t.mailbox(t.pat, "Drafts");
const read = (received) => readQuotable(1, received, { prefer: "html", allowRemote: true, fileUrl: "part:*" });

test("Bcc stays in the draft and the Sent copy, and out of everyone else's", async () => {
  const saved = await t.calls.save(
    await t.draft({ to: [person("ada@example.net")], bcc: [person(t.kim.address)], subject: "Rota" }),
  );
  const draft = await t.open("resume", saved.emailId);
  expect(draft.bcc).toEqual([person(t.kim.address)]);
  await t.calls.send({ draft });
  await expect.poll(() => t.remote.received.length).toBe(1);
  expect(t.remote.received[0].text).not.toMatch(new RegExp(`^bcc:|${t.kim.address}`, "im"));
  expect((await t.mailbox(t.kim)).map(({ text }) => /^bcc:/im.test(text))).toEqual([false]);
  expect((await t.mailbox(t.pat, "Sent"))[0].text).toContain(`Bcc: ${t.kim.address}`);
  expect(await drafts()).toEqual([]);
});

test("saves that are repeated, late or after sending leave one draft at most", async () => {
  const [first] = [await t.draft({ subject: "One" })];
  const second = { ...first, subject: "Two", revision: 2 };
  await Promise.all([t.calls.save(second), t.calls.save(second)]);
  expect(await t.calls.save(first)).toEqual({ kind: "overtaken" });
  expect(await drafts()).toMatchObject([
    { flags: Flag.draft | Flag.seen, text: expect.stringContaining("Subject: Two") },
  ]);

  const sendings = await Promise.all([t.calls.send({ draft: second }), t.calls.send({ draft: second })]);
  expect(sendings.map(({ repeated }) => repeated).sort()).toEqual([false, true]);
  expect(await t.calls.save(second)).toEqual({ kind: "overtaken" });
  expect([(await drafts()).length, (await t.mailbox(t.kim)).length, (await t.mailbox(t.pat, "Sent")).length]).toEqual([
    0, 1, 1,
  ]);
});

test("a discarded draft can be brought back, but not its earlier versions or a draft that was sent", async () => {
  const [discarded, sent] = [await t.draft({ subject: "Earlier" }), await t.draft({ subject: "Sent" })];
  const last = { ...discarded, subject: "Discarded", revision: 2 };
  for (const draft of [discarded, last, sent]) await t.calls.save(draft);
  await t.calls.discard(last);
  await t.calls.send({ draft: sent });
  await t.store.recovery(t.pat.id).recover({ includeDuplicates: true });
  expect(await drafts()).toMatchObject([{ text: expect.stringContaining("Subject: Discarded") }]);
});

test("a sending or a discarding that arrives late leaves the text that was saved after it", async () => {
  for (const late of [(draft) => t.calls.send({ draft }), (draft) => t.calls.discard(draft)]) {
    const draft = await t.draft();
    await t.calls.save({ ...draft, revision: 9, subject: "Later" });
    await late(draft);
  }
  expect((await drafts()).map(({ text }) => text.includes("Subject: Later"))).toEqual([true, true]);
});

test("the files of a discarded or sent message go after an hour, unless another draft uses them", async () => {
  const [discarded, sent, shared] = [await t.file("a", "a"), await t.file("b", "b"), await t.file("c", "c")];
  const other = await t.draft({ files: [shared] });
  await t.calls.save(other);
  await t.calls.discard(await t.draft({ files: [discarded, shared] }));
  await t.calls.send({ draft: await t.draft({ files: [sent] }) });
  const held = () => t.database.query("SELECT id FROM uploads WHERE account_id = $1", [t.pat.id]);
  await prune(t.database, Date.now() + HOUR / 2);
  expect(await held()).toHaveLength(3);
  await prune(t.database, Date.now() + 2 * HOUR);
  expect(await held()).toEqual([]);
  expect(await t.calls.save({ ...other, revision: 2 })).toMatchObject({ missing: [] });
});

test("two composers on one draft both keep their text, and neither can remove other mail", async () => {
  const { emailId } = await t.calls.save(await t.draft());
  for (const draft of [await t.open("resume", emailId), await t.open("resume", emailId)]) await t.calls.save(draft);
  expect(await drafts()).toHaveLength(2);
  const letter = await t.receive({});
  await t.calls.discard(await t.draft({ emailId: letter }));
  await t.calls.send({ draft: await t.draft({ emailId: letter }) });
  await expect(t.open("resume", letter)).rejects.toMatchObject(refusal("not-allowed"));
  expect(await t.mailbox(t.pat)).toHaveLength(1);
});

test("a desktop client's draft is finished here, and marks what it answers", async () => {
  await t.receive({ "Message-ID": "<a@x>", Subject: "Paint" });
  const content = mail({
    From: t.pat.address,
    To: t.kim.address,
    "Reply-To": "desk@example.org",
    Subject: "A wholly new subject",
    "In-Reply-To": "<a@x>",
    References: "<a@x>",
    "Content-Type": "text/plain; format=flowed",
    body: "Half a \r\nthought\r\n",
  });
  const draft = await t.open("resume", (await t.mail.append("drafts", [{ content }])).entries[0].emailId);
  expect(draft).toMatchObject({ format: "text", body: "Half a thought" });
  const { text, message } = await t.sendToKim(draft);
  expect([message.root.subtype, message.envelope.inReplyTo]).toEqual(["plain", "<a@x>"]);
  expect(text).toContain("Reply-To: desk@example.org");
  expect([await drafts(), (await t.mailbox(t.pat))[0].flags]).toEqual([[], Flag.answered]);
});

test("what is not an address is kept in a draft, and stops the sending", async () => {
  const to = [person("kim at home"), person("zoë@"), person("用户@例子.example", "山田"), person('"a b"@example.net')];
  const draft = await t.draft({ to });
  expect((await t.open("resume", (await t.calls.save(draft)).emailId)).to).toEqual(to);
  await expect(t.calls.send({ draft })).rejects.toThrow("“kim at home” is not an email address.");
  await expect(t.calls.send({ draft: { ...draft, to: [] } })).rejects.toThrow("at least one recipient");
  expect(await t.calls.check([t.kim.address, "nobody@example.org", "a@b@c"])).toEqual([
    null,
    expect.stringContaining("nobody here"),
    expect.stringContaining("not an email"),
  ]);
  await expect(t.calls.send({ draft: await t.draft({ from: t.kim.address }) })).rejects.toMatchObject(
    refusal("not-allowed"),
  );
  expect(await drafts()).toHaveLength(1);
});

test("no text in any field adds a header, and the subject comes back as it was", async () => {
  const pieces = [
    "\r\nX-Evil: 1",
    "\nX-Evil: 1",
    "\rX-Evil: 1",
    "\r\n\r\n",
    "\0",
    "\u2028",
    '"',
    "\\",
    ",",
    ">",
    "<",
    ";",
    "@x",
    "=?utf-8?q?=0D=0A?=",
    "é",
    "🎉",
    " ",
    "a",
  ];
  const text = fc.array(fc.constantFrom(...pieces), { maxLength: 5 }).map((parts) => parts.join(""));
  const file = await t.file("a", "a");
  const property = fc.asyncProperty(text, text, async (one, other) => {
    const files = [{ ...file, name: one, mediaType: `text/plain${other}` }];
    const draft = await t.draft({
      from: one,
      subject: one,
      to: [person("a@x", one)],
      cc: [person(other)],
      bcc: [person(`${one}@x`, other)],
      files,
    });
    const { emailId } = await t.calls.save(draft);
    const [{ text: raw }] = await drafts();
    expect(raw).not.toMatch(/[\r\n]X-Evil/);
    for (const { name } of splitHeader(raw))
      expect(name).toMatch(/^(from|to|cc|bcc|subject|message-id|date|mime-version|content-type)$/);
    const reopened = await t.open("resume", emailId);
    expect([reopened.subject, reopened.to.length, reopened.files.length]).toEqual([
      oneLine(one.replaceAll("\0", "")),
      1,
      1,
    ]);
    const typed = oneLine(other.replaceAll("\0", ""));
    expect(reopened.cc).toHaveLength(typed === "" ? 0 : 1);
    await t.calls.discard(draft);
  });
  await fc.assert(property, { seed: 11, numRuns: 30 });
  const { text: long } = await t.sendToKim(
    await t.draft({ subject: "x".repeat(1500), body: `<div>${"y".repeat(3000)}</div>` }),
  );
  expect(Math.max(...long.split("\r\n").map((line) => line.length))).toBeLessThan(998);
});

test("files arrive whole, pictures inline, and one that was deleted from the text stays behind", async () => {
  const bytes = randomBytes(1_200_000);
  const picture = (name) => t.file(name, name, { mediaType: "image/png", inline: true });
  const files = [
    await t.file("größe.bin", bytes),
    await t.file("empty.txt", ""),
    await picture("shown.png"),
    await picture("deleted.png"),
  ];
  const body = `<div><img src="/api/compose/files/${files[2].id}"><img src="data:image/gif;base64,R0lGODlh"></div>`;
  const draft = await t.draft({ body, files });
  const { attachments, embedded, html } = await read(await t.sendToKim(draft));
  expect([attachments, embedded].map((list) => list.map(({ name }) => name))).toEqual([
    ["größe.bin", "empty.txt"],
    ["shown.png", "image.gif"],
  ]);
  expect((await buffer(attachments[0].read())).equals(bytes)).toBe(true);
  expect(html).not.toMatch(/data:|\/api\//);
  expect((await t.calls.convert(draft)).files.map(({ inline }) => inline)).toEqual([false, false, false, true]);
});

test("too much is refused, and the oldest uploads make room", async () => {
  await expect(t.file("big", Buffer.alloc(MAX_MESSAGE_SIZE + 1))).rejects.toMatchObject(refusal("too-big"));
  const files = [];
  for (let n = 0; n < 6; n++) files.push(await t.file("part", Buffer.alloc(MAX_MESSAGE_SIZE, n)));
  await expect(t.mine.readUpload(files[0].id)).rejects.toMatchObject(refusal("not-found"));
  await expect(t.calls.send({ draft: await t.draft({ files: files.slice(-1) }) })).rejects.toMatchObject(
    refusal("too-big"),
  );
});

test("an expired file comes back from the saved draft, and one that cannot does not stop the text being saved", async () => {
  const [kept, lost] = [await t.file("kept.txt", "kept"), await t.file("lost.txt", "lost")];
  const draft = await t.draft({ files: [kept] });
  await t.calls.save(draft);
  await prune(t.database, Date.now() + 100 * HOUR);
  const later = { ...draft, revision: 2, files: [kept, lost] };
  expect(await t.calls.save(later)).toMatchObject({ kind: "saved", missing: [lost.id] });
  expect((await drafts())[0].text).toContain("kept.txt");
  await expect(t.calls.send({ draft: later })).rejects.toThrow("“lost.txt” is no longer here");
});

test("a held message is undone into a draft, and a scheduled one can leave early with a true date", async () => {
  await t.calls.configure({ format: "html", undoSeconds: 60, signatures: {} });
  const reply = await t.open("reply", await t.receive({ From: t.kim.address, "Message-ID": "<a@x>" }));
  const { id } = await t.calls.send({ draft: { ...reply, body: "<div>Oops</div>" } });
  const { draft } = await t.calls.cancel(id);
  expect(draft).toMatchObject({
    body: "<div>Oops</div>",
    quote: { text: expect.stringContaining("> The key") },
    references: ["a@x"],
  });
  expect([(await t.mailbox(t.pat))[0].flags, await t.mailbox(t.pat, "Sent")]).toEqual([0, []]);

  await expect(t.calls.send({ draft, at: Date.now() - 1 })).rejects.toMatchObject(refusal("invalid"));
  const scheduled = await t.calls.send({ draft, at: Date.now() + 48 * HOUR });
  const seen = [];
  const stop = await t.mine.watchDeliveries([scheduled.emailId], (deliveries) => seen.push(deliveries));
  await expect.poll(() => seen[0]).toMatchObject({ [scheduled.emailId]: { held: true } });
  stop();
  await t.calls.sendNow(scheduled.emailId);
  const [received] = await t.mailbox(t.kim);
  expect(received.sentAt).toBeLessThanOrEqual(Date.now());
  expect([(await t.mailbox(t.pat))[0].flags, (await t.mailbox(t.pat, "Sent")).length, await drafts()]).toEqual([
    Flag.answered,
    1,
    [],
  ]);
});

test("signatures are cleaned, and kept only for the account's own addresses", async () => {
  const signatures = { [t.pat.address]: "<div><b>Pat</b><script>x()</script></div>", [t.kim.address]: "Kim" };
  const { identities } = await t.calls.configure({ format: "text", undoSeconds: 5, signatures });
  expect(identities).toMatchObject([{ signature: { html: "<div><b>Pat</b></div>", text: "Pat" } }]);
  expect(await t.open("new")).toMatchObject({ format: "text" });
});

test("a second account reaches no draft, file, recipient or held message", async () => {
  const file = await t.file("secret.txt", "secret");
  const draft = await t.draft({ files: [file] });
  const { emailId } = await t.calls.save(draft);
  const original = { mark: "answered", emailId: await t.receive({}), messageId: null };
  const held = await t.calls.send({ draft: await t.draft(), at: Date.now() + HOUR });
  const other = t.compose.account(t.kim);
  const stolen = { ...draft, emailId, from: t.kim.address, original };
  for (const attempt of [
    () => other.calls.start({ kind: "forward", emailId }),
    () => other.readUpload(file.id),
    () => other.calls.send({ draft: stolen }),
    () => other.calls.cancel(held.id),
    () => other.calls.sendNow(held.emailId),
  ]) {
    await expect(attempt()).rejects.toMatchObject(refusal("not-found"));
  }
  expect([await other.calls.complete("kim"), (await other.calls.save(stolen)).missing]).toEqual([[], [file.id]]);
  await other.calls.discard(stolen);
  await other.calls.send({ draft: { ...stolen, key: crypto.randomUUID(), files: [] } });
  expect([(await drafts()).length, (await t.mailbox(t.pat))[0].flags]).toEqual([1, 0]);
});
