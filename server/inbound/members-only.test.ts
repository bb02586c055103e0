import { expect, test } from "vitest";
import { useIncoming } from "./test-support/fixture.ts";

const { world, node, totals } = await useIncoming();
const REFUSED = (why = "") => [expect.stringMatching(new RegExp(`^550 5\\.7\\.2 Only members may write.*${why}`))];

async function list(...members) {
  const address = `list-${world.kim.address}`;
  await world.accounts.administration.aliases.create(address, [world.kim.address, ...members], { membersOnly: true });
  return address;
}

test("from outside, the envelope sender and the author must be members, and must not be forged", async () => {
  const { send } = node();
  const staff = await list("ada@example.net", "jo@plain.example", "bo@strict.example");
  world.dns.set("strict.example", { TXT: ["v=spf1 ip4:192.0.2.1 ~all"] });
  const as = (from, author = from) => send(staff, { from, fields: { From: author } });

  expect(await as("eve@example.net")).toEqual(REFUSED());
  expect(await as("", "ada@example.net")).toEqual(REFUSED());
  expect(await send(staff, { from: "eve@example.net", protocol: "lmtp" })).toEqual(REFUSED());
  expect(await as("ada@example.net", "eve@example.net")).toEqual(REFUSED("From is not a member's"));
  expect(await as("ada@example.net", "ada@example.net, eve@example.net")).toEqual(REFUSED("From"));
  for (const forged of [[world.kim.address], ["bo@strict.example"], ["jo@plain.example", "bo@strict.example"]]) {
    expect(await as(...forged)).toEqual(REFUSED("neither SPF nor DKIM"));
  }
  expect(await totals(world.kim)).toEqual({});

  expect([await as("ada@example.net"), await as("jo@plain.example")]).toEqual([["250"], ["250"]]);
  expect(await send([staff, world.pat.address], { from: "eve@example.net" })).toEqual([...REFUSED(), "250"]);
  expect([await totals(world.kim), await totals(world.pat)]).toEqual([{ INBOX: 2 }, { INBOX: 1 }]);
});

test("a local user must be a member when sending, and still when a scheduled message falls due", async () => {
  const { outbound } = node({ idle: false });
  const { aliases } = world.accounts.administration;
  const staff = await list();
  await expect(outbound.checkRecipient(staff, world.pat)).rejects.toThrow(
    `Only members may write to the list ${staff}`,
  );
  await expect(outbound.send(world.letter(staff))).rejects.toMatchObject({ code: "no-right" });

  await aliases.update(staff, [world.kim.address, world.pat.address]);
  await expect(outbound.send(world.letter(staff, { sender: "" }))).rejects.toMatchObject({ code: "no-right" });
  await outbound.send(world.letter(staff));
  const later = await outbound.send(world.letter(staff, { sendAt: Date.now() + 3600_000 }));
  await aliases.update(staff, [world.kim.address]);
  await world.pass("2 hours");
  expect(await world.reaches(outbound, later, "failed")).toMatchObject([
    { detail: expect.stringContaining("members") },
  ]);
  expect(await totals(world.kim)).toEqual({ INBOX: 1 });
});

test("a member's redirect does not carry a stranger's message to the list, and the member keeps it", async () => {
  const { send, script } = node({ idle: false });
  await script(world.pat, `redirect "${await list(world.pat.address)}";`);
  expect(await send(world.pat, { fields: { Subject: "From a stranger" } })).toEqual(["250"]);
  await world.drained();
  expect(await totals(world.kim)).toEqual({});
  expect((await world.mailbox(world.pat)).map(({ text }) => text).join()).toContain("From a stranger");
});
