import { expect, test } from "vitest";
import { HOUR } from "../async/time.ts";
import { silentLog } from "../logging/logger.ts";
import { newStory } from "./keys.ts";
import { TraceRecorder } from "./recorder.ts";
import { REFUSALS_PER_HOUR, RefusalBudget } from "./refusal-budget.ts";
import { useTrace } from "./test-support/fixture.ts";

const { world, node } = await useTrace();
const { database } = world;

function refusal(client, account = null, address = "guess@example.org") {
  const origin = { protocol: "smtp", client };
  return { story: newStory(), account, outcome: "refused", stage: "recipient", origin, recipients: [{ address }] };
}

/** Copies each event `times` times, a second apart, as a story of its own. */
function multiply(times) {
  return database.query(`
    INSERT INTO trace_events (account_id, at, story, outcome, keys, details)
    SELECT account_id, at - n * interval '1 second', story + n, outcome, array_replace(keys, story, story + n), details
    FROM trace_events, generate_series(1, ${times}) AS n`);
}

test("a flood of refusals takes a bounded number of rows, says so, and hides no refusal of an account's mail", async () => {
  const { tracing, story } = node();
  const { perSource, perGroup } = REFUSALS_PER_HOUR;
  for (let n = 0; n < 1000; n++) tracing.recorder.recordRefusal(refusal(`2001:db8::${n}`));
  expect((await story(`2001:db8::${perSource}`, "unlisted")).text).toContain(
    "too many refusals of mail from this source",
  );
  expect(await world.count("trace_events")).toBe(perSource + 1);

  for (let n = 0; n < 20_000; n++) tracing.recorder.recordRefusal(refusal(`10.0.${n >> 8}.${n & 255}`));
  tracing.recorder.recordRefusal(refusal("192.0.2.1", world.pat.id, world.pat.address));
  await story(world.pat.address, "refused");
  expect(await world.count("trace_events")).toBe(perGroup + 2);
  expect((await tracing.search({ text: "10.0.70.1" })).explanation.at(-1)).toContain(
    "may have been refused unrecorded",
  );

  const budget = new RefusalBudget();
  for (let n = 0; n <= perSource; n++) budget.admit(refusal("192.0.2.1"), 0);
  expect([HOUR - 1, HOUR].map((now) => budget.admit(refusal("192.0.2.1"), now)?.outcome)).toEqual([
    undefined,
    "refused",
  ]);
});

test("refusals outlast an outage of the database", async () => {
  let isAway = true;
  const query = (...request) =>
    isAway ? Promise.reject(new Error("Connection terminated")) : database.query(...request);
  const recorder = new TraceRecorder({ database: { query }, settings: { traceDays: 1 }, log: silentLog });
  recorder.recordRefusal(refusal("192.0.2.1"));
  await recorder.flush();
  isAway = false;
  await recorder.close();
  expect(await world.count("trace_events")).toBe(1);
});

test.each([30, 10_500])("pages through %i matches, newest first", async (count) => {
  const { send, tracing, find } = node();
  await send(world.pat);
  await multiply(count);
  await send(world.kim);
  const first = await tracing.search({ text: world.pat.address });
  const second = await tracing.search({ text: world.pat.address, until: first.next, limit: 10 });
  const ids = [...first.stories, ...second.stories].map(({ id }) => id - first.stories[0].id);
  expect(ids).toEqual([...Array(30).keys()]);
  expect(await find("example.org", { since: first.stories[2].at })).toHaveLength(4);
  expect((await find("", { limit: 1 }))[0].recipients).toEqual([world.kim.address]);
});

test("nodes prune together, and an empty result says how far back the trace reaches", async () => {
  const [one, two] = [node(), node()];
  const explained = async ({ tracing }, query) =>
    (await tracing.search({ text: "x@y.example", ...query })).explanation.join();
  expect(await explained(one)).toContain("has recorded no mail yet");
  await one.send(world.pat);
  await multiply(5000);
  await database.query("UPDATE trace_events SET at = at - interval '30 days 1 minute'");
  await one.send(world.kim);
  await Promise.all([one.tracing.prune(), two.tracing.prune()]);
  expect(await world.count("trace_events")).toBe(1);
  expect(await explained(one)).toMatch(/reaches back to \d{4}-.* UTC. It is kept for 30 days.*MX record/);
  expect(await explained(one, { outcomes: ["sent"] })).toContain("without those limits");

  const off = node({ env: { POSTERN_TRACE_DAYS: "off" }, idle: false });
  await off.tracing.prune();
  await off.send([world.pat, "nobody@example.org"]);
  await off.outbound.send(world.letter("ada@example.net"));
  await world.drained();
  expect(await explained(off)).toContain("switched off");
  expect(await world.count("trace_events")).toBe(0);
});

test("an account's events are found under its new address, and go when it is deleted", async () => {
  const { send, outbound, find, story, tracing } = node({ idle: false });
  const { users } = world.accounts.administration;
  world.remote.refuse["gone@example.net"] = "550 5.1.1 Gone";
  await send(world.pat);
  await outbound.send(world.letter("gone@example.net"));
  await story("gone@example.net", "queued", "failed", "queued", "delivered");
  tracing.recorder.recordRefusal(refusal("192.0.2.1", null, world.pat.address));
  await tracing.recorder.flush();

  await users.rename(world.pat.address, "renamed@example.org");
  expect(await find("renamed@example.org")).toHaveLength(3);
  expect(await find(world.pat.address)).toHaveLength(3);

  tracing.recorder.recordRefusal(refusal("192.0.2.1", world.pat.id, "renamed@example.org"));
  await users.delete("renamed@example.org");
  expect(await find("")).toEqual([]);
});
