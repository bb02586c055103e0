import { expect, test } from "vitest";
import { makeVerifiers, PasswordChecker } from "../../server/accounts/login/verifiers.ts";
import { Correspondents } from "../../server/contacts/correspondents.ts";
import { JunkModelCache } from "../../server/inbound/junk/models.ts";
import { InboundMessage } from "../../server/inbound/message.ts";
import { Planner } from "../../server/inbound/planner.ts";
import { createRules } from "../../server/inbound/rules/rules.ts";
import { ListCache } from "../../server/mail/list/list-cache.ts";
import { MailboxSet } from "../../server/mail/mailboxes/mailbox-set.ts";
import { bufferContent } from "../../server/mime/content.ts";
import { useStore } from "../../server/store/test-support/fixture.ts";
import { mail } from "../../server/store/test-support/mail.ts";

const t = useStore();
const threeAccounts = async () => [t.account, await t.addAccount(), await t.addAccount()];

/**
 * Checks that an LRU cache holds exactly `most` keys. `isCached(key)` uses the cache and returns whether it was a hit.
 */
async function expectRoomFor(most, isCached) {
  for (let key = 0; key < most; key++) await isCached(key);
  expect(await isCached(0)).toBe(true);
  await isCached(most);
  expect([await isCached(0), await isCached(most), await isCached(1)]).toEqual([true, true, false]);
}

/** Makes an `isCached` for a cache whose hits return the same object as the previous read. */
function bySameness(read) {
  const last = new Map();
  return async (key) => {
    const [before, value] = [last.get(key), await read(key)];
    return last.set(key, value).get(key) === before;
  };
}

test("mailbox indexes are dropped by their entries together", async () => {
  const mailboxes = await t.account.mailboxes();
  const read = async (key) => {
    Object.defineProperty(await t.account.index(mailboxes[key].id), "weight", { value: 400_000 });
    return t.account.index(mailboxes[key].id);
  };
  await expectRoomFor(2, bySameness(read));
});

test.each([
  [2000, 0],
  [2, 250_000],
])("there is room for %d lists of %d entries", async (most, size) => {
  const [listings, mailboxSet] = [new ListCache(), new MailboxSet([])];
  const store = { modSeq: async () => 1, changesSince: async () => ({ modSeq: 1, changes: [] }) };
  const read = async (filterKey) => {
    const source = { context: { store, database: t.database }, mailboxSet, mailboxIds: [], filter: null, filterKey };
    Object.defineProperty((await listings.read(source)).order, "size", { value: size });
    return (await listings.read(source)).order;
  };
  await expectRoomFor(most, bySameness(read));
});

test("people for completing addresses are dropped by their number", async () => {
  const correspondents = new Correspondents(250);
  const To = Array.from({ length: 100 }, (_, n) => `kim${n}@example.net`).join(",\r\n ");
  const accounts = await threeAccounts();
  for (const account of accounts) await account.append("sent", [{ content: mail({ To }) }]);
  await expectRoomFor(2, async (key) => {
    let isCached = true;
    const store = t.store.account(accounts[key].id);
    store.summaries = (ids) => {
      isCached = false;
      return accounts[key].summaries(ids);
    };
    expect(await correspondents.complete({ store, database: t.database, now: Date.now }, "kim42")).toHaveLength(1);
    return isCached;
  });
});

test("passwords that were right are dropped by their number", async () => {
  const checker = new PasswordChecker(2);
  const verifiers = await Promise.all([0, 1, 2].map((key) => makeVerifiers(`secret ${key}`, 1)));
  await expectRoomFor(2, async (key) => {
    // The salt is wrong, so hashing cannot match. Only a cached password can.
    const isCached = (await checker.match(`secret ${key}`, [{ ...verifiers[key], salt: Buffer.alloc(16) }])) === 0;
    expect(await checker.match(`secret ${key}`, [verifiers[key]])).toBe(0);
    return isCached;
  });
});

test("junk models are dropped by their size", async () => {
  const model = Buffer.alloc(3 * 2 ** 20);
  const models = new JunkModelCache({ scan: async (_sql, _values, onRow) => onRow({ bytea: () => model }) });
  await expectRoomFor(
    21,
    bySameness((account) => models.get(account, 1)),
  );
});

test("compiled scripts are dropped by the length of their source", async () => {
  let loads = 0;
  const query = async (...request) => {
    const rows = await t.database.query(...request);
    if (rows[0]?.source) loads++;
    return rows;
  };
  const planner = new Planner({ database: { query }, store: t.store }, 25_000);
  const accounts = await threeAccounts();
  for (const { id } of accounts) {
    const scripts = createRules(t.database).account(id);
    await scripts.put("main", `discard; #${"x".repeat(10_000)}\r\n`);
    await scripts.activate("main");
  }
  await expectRoomFor(2, async (key) => {
    const before = loads;
    const share = { account: accounts[key], local: { address: "pat@example.org" }, forwards: [] };
    expect((await planner.plan(share, new InboundMessage("", bufferContent(mail()), null))).placements).toEqual([]);
    return loads === before;
  });
});
