import { expect, test } from "vitest";
import { deliver, mail } from "../../store/test-support/mail.ts";
import { Flag } from "../../store/types.ts";
import { useComposing } from "../test-support/composing.ts";
import { refusal } from "../test-support/helpers.ts";

const t = await useComposing();

/** A message in kim's inbox, to which pat has these rights. */
async function shared(rights) {
  const owner = t.store.account(t.kim.id);
  const [entry] = await deliver(owner, mail({ "Message-ID": "<key@example.com>" }));
  await owner.setRights(entry.mailboxId, t.pat.id, { mode: "replace", rights });
  await owner.setFlags(entry.mailboxId, [entry.uid], { mode: "add", flags: Flag.draft });
  const isAnswered = async () => ((await t.mailbox(t.kim))[0].flags & Flag.answered) !== 0;
  return { emailId: entry.emailId, isAnswered };
}

test.each([
  ["lr", false],
  ["lrw", true],
])("with %s, a reply and a forward go out as the guest's own", async (rights, marks) => {
  const { emailId, isAnswered } = await shared(rights);
  for (const kind of ["reply", "forward"]) await t.sendToKim(await t.open(kind, emailId));
  const sent = await t.mailbox(t.pat, "Sent");
  expect(sent).toHaveLength(2);
  for (const { text } of sent) {
    for (const part of [t.pat.address, "<key@example.com>", "under the pot"]) expect(text).toContain(part);
  }
  expect([await isAnswered(), await t.mailbox(t.kim, "Sent")]).toEqual([marks, []]);
  await expect(t.open("resume", emailId)).rejects.toMatchObject(refusal("not-allowed"));
});

test("undoing the reply takes its mark back", async () => {
  const { emailId, isAnswered } = await shared("lrw");
  const { id } = await t.calls.send({ draft: await t.open("reply", emailId), at: Date.now() + 3_600_000 });
  expect(await isAnswered()).toBe(true);
  await t.calls.cancel(id);
  expect(await isAnswered()).toBe(false);
});

test("a full account is told so when it saves or sends", async () => {
  await t.mail.setLimits({ storage: 1, messages: null });
  const full = { code: "over-quota", message: expect.stringContaining("account is full") };
  await expect(t.calls.save(await t.draft())).rejects.toMatchObject(full);
  await expect(t.calls.send({ draft: await t.draft() })).rejects.toMatchObject(full);
});
