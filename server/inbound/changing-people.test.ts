import { expect, test } from "vitest";
import { startTestAccounts } from "../accounts/test-support/accounts.ts";
import { changeAddressInScripts } from "./rules/rules.ts";
import { useIncoming } from "./test-support/fixture.ts";

const { world, node, totals, queued } = await useIncoming();

test("a leaver's new mail follows the colleague's rules, and none of the leaver's", async () => {
  const { send, script } = node();
  const { pat, kim, accounts } = world;
  await accounts.setForwarding(pat, { targets: ["pat@example.net"], keepCopy: true });
  await script(pat, 'vacation "Away"; redirect "pat@example.net"; discard;');
  await script(kim, `if envelope "to" "${pat.address}" { fileinto :create "Pat"; }`);
  await accounts.administration.handovers.start(pat.address, kim.address);
  expect(await send(pat)).toEqual(["250"]);
  expect([await totals(pat), await totals(kim), await queued()]).toEqual([{}, { Pat: 1 }, []]);
});

test("mail that waits in the queue outlasts a change of address", async () => {
  const { send, outbound } = node({ idle: false });
  const { pat, kim } = world;
  const { users, aliases } = world.accounts.administration;
  await aliases.create(`both-${pat.address}`, [pat.address, kim.address]);
  await users.setQuota(pat.address, { storage: 1 });
  expect(await send(`both-${pat.address}`)).toEqual(["250"]);
  const scheduled = await outbound.send(world.letter("ada@example.net", { sendAt: Date.now() + 3600_000 }));

  const { user } = await users.rename(pat.address, `new-${pat.address}`);
  await users.setQuota(user.address, { storage: null });
  await world.pass("2 hours");
  await world.reaches(outbound, scheduled, "delivered");
  await expect.poll(() => world.pass("1 hour").then(() => totals(pat))).toEqual({ INBOX: 1 });
});

test("rules that name the old address, in any account, hold for the new one too", async () => {
  const { send, script } = node();
  const { pat, kim, database, store } = world;
  await script(pat, `if not envelope "to" "${pat.address.toUpperCase()}" { discard; }`);
  await script(kim, `redirect "${pat.address}";`);
  const { administration } = await startTestAccounts({ database, store, onAddressChange: changeAddressInScripts });
  const { user } = await administration.users.rename(pat.address, `new-${pat.address}`);
  for (const to of [pat.address, user.address]) expect(await send(to)).toEqual(["250"]);
  expect(await totals(pat)).toEqual({ INBOX: 2 });
  const [{ source }] = await database.query("SELECT source FROM sieve_scripts WHERE account_id = $1", [kim.id]);
  expect(source).toContain(`redirect "${user.address}";`);
});
