import { expect, test } from "vitest";
import { useStore } from "../test-support/fixture.ts";
import { deliver, mail } from "../test-support/mail.ts";

const t = useStore();
const size = mail().length;
const FULL = { code: "over-quota" };

test.each([
  { storage: 3 * size, messages: null },
  { storage: null, messages: 3 },
])("appending and copying stop at %o, and moving does not", async (limits) => {
  await t.account.setLimits(limits);
  await deliver(t.account, mail(), mail());
  await expect(deliver(t.account, mail(), mail())).rejects.toMatchObject(FULL);
  await expect(t.account.copy(t.inbox, [1, 2], t.archive)).rejects.toMatchObject(FULL);
  await t.account.copy(t.inbox, [1], t.archive);
  await expect(deliver(t.account, mail())).rejects.toMatchObject(FULL);
  await t.account.move(t.inbox, [1, 2], t.archive);
  expect(await t.account.quota()).toEqual({ limits, used: { storage: 3 * size, messages: 3 } });

  await t.account.expunge(t.archive, [1]);
  expect(await deliver(t.account, mail())).toHaveLength(1);
});

test("a full account can delete by copying to Trash, but cannot fill Trash without end", async () => {
  await deliver(t.account, mail(), mail(), mail());
  await t.account.setLimits({ storage: size, messages: 1 });
  const trash = (await t.account.findMailbox("Trash")).id;
  expect((await t.account.copy(t.inbox, [1, 2, 3], trash)).to).toHaveLength(3);
  await expect(t.account.copy(t.inbox, [1], trash)).rejects.toMatchObject(FULL);
});

test.each([-1, 1.5, Number.NaN, 2 ** 63])("%d is no limit", async (storage) => {
  await expect(t.account.setLimits({ storage, messages: null })).rejects.toMatchObject({ code: "invalid" });
});
