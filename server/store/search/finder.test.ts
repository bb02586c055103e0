import { setImmediate as nextTurn } from "node:timers/promises";
import { expect, test } from "vitest";
import { EmailFinder, MAX_SCANS, MAX_SCANS_PER_USER } from "./finder.ts";

test("searches of whole accounts leave connections for others, and take turns fairly", async () => {
  const running = [];
  const query = (_sql, [account]) =>
    new Promise((resolve) => running.push({ account, end: () => resolve([{ ids: [account] }]) }));
  const finder = new EmailFinder({ transaction: (work) => work({ send() {}, query }) });
  const others = Array.from({ length: MAX_SCANS }, (_, at) => at + 2);
  const accounts = [1, 1, 1, ...others];
  const searches = accounts.map((account) => finder.sentBetween({ account, user: account, emails: "all" }));
  await nextTurn();
  expect(running.map(({ account }) => account)).toEqual([1, ...others.slice(0, -1)]);

  searches.push(finder.sentBetween({ account: 1, user: 1, emails: [7] }));
  running.pop().end();
  const order = [];
  while (running.length > 0) {
    const [{ account, end }] = running.splice(0, 1);
    order.push(account);
    end();
    await nextTurn();
  }
  expect(order).toEqual([1, ...others, 1, 1]);
  expect((await Promise.all(searches)).flat()).toEqual([...accounts, 1]);
});

test("a guest with too many searches under way is refused, and the owner is not", async () => {
  const query = (_sql, [, from]) => (from === 0 ? new Promise(() => {}) : Promise.resolve([{ ids: [7] }]));
  const finder = new EmailFinder({ transaction: (work) => work({ send() {}, query }) });
  const search = (user, from) => finder.sentBetween({ account: 1, user, emails: "all" }, from);
  for (let count = 0; count < MAX_SCANS_PER_USER; count++) void search(2, 0);
  await expect(search(2, 1)).rejects.toMatchObject({ code: "unavailable" });
  expect(await search(1, 1)).toEqual([7]);
});
