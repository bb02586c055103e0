import { buffer } from "node:stream/consumers";
import { expect, test } from "vitest";
import { recordJunkReasons } from "../../inbound/junk/verdicts.ts";
import { recordChecks } from "../../sender-checks/records.ts";
import { ALL_RIGHTS } from "../../store/sharing/rights.ts";
import { deliver, mail } from "../../store/test-support/mail.ts";
import { Flag } from "../../store/types.ts";
import { messages, useSharing } from "../../webmail/test-support/sharing.ts";
import { findSource } from "../compose/source.ts";
import { actionSchema } from "../schemas.ts";
import { HOUR } from "../test-support/helpers.ts";

const t = useSharing();
const NEVER = null;
const SELECTIONS = {
  messages: () => messages(t.entry),
  rows: () => ({ kind: "rows", list: t.teamList, asOf: t.asOf, emailIds: [t.entry.emailId] }),
  range: () => ({ kind: "range", list: t.teamList, asOf: t.asOf, from: t.entry.emailId, to: t.entry.emailId }),
  all: () => ({ kind: "all", list: t.searchList("Rota"), asOf: t.asOf }),
};

const changes = async (outcome) => (await outcome).count > 0;
const tells = async (answer) => /Rota|Team/.test(JSON.stringify(await answer));
const done = (work) => work.then(() => true);
const open = () => t.visitor.open(String(t.entry.emailId));
const act = (action, selection = "rows") => changes(t.visitor.act(SELECTIONS[selection](), action));

async function firstEvent() {
  const options = { since: 0, signal: new AbortController().signal, isSignedIn: async () => true };
  for await (const event of t.visitor.events({ ...options, watchSession: () => () => {} })) return event;
}

/** Each needs these rights in Team, and resolves to whether it reached the owner's mail. */
const ATTEMPTS = [
  ["overview", "lr", () => tells(t.visitor.overview())],
  ["events", "lr", () => tells(firstEvent())],
  ["page of a mailbox", "lr", () => tells(t.seen())],
  ["page of a search", "lr", () => tells(t.seen(t.searchList("Rota")))],
  ["position", "lr", async () => (await t.visitor.position(t.teamList, t.entry.emailId)) !== null],
  ["conversation", "lr", () => tells(t.visitor.conversation(t.teamList, t.entry.emailId))],
  ["conversation in a search", "lr", () => tells(t.visitor.conversation(t.searchList("x"), t.entry.emailId))],
  ["senderChecks", "lr", async () => (await t.visitor.senderChecks(t.entry.emailId)) !== null],
  ["setRemoteAllowed", "lr", () => done(t.visitor.setRemoteAllowed(t.entry.emailId, true))],
  ["open the body", "lr", async () => tells((await open()).body({ fold: false }))],
  ["open the source", "lr", async () => tells((await open()).source())],
  ["open a file", "lr", async () => tells(String(await buffer((await (await open()).file("2")).read())))],
  ["a reply", "lr", async () => (await findSource({ store: t.guest }, t.entry.emailId)) !== null],

  ...Object.keys(SELECTIONS).map((kind) => [`act read ${kind}`, "lrs", () => act({ kind: "read", value: true }, kind)]),
  ["act star", "lrw", () => act({ kind: "star", value: true })],
  ["act label", "lrw", () => act({ kind: "label", keyword: "work", value: false })],
  ["act trash", "lrte", () => act({ kind: "trash" })],
  ["act move out", "lrte", () => act({ kind: "move", mailboxId: t.home })],
  ["act move to another shared mailbox", "lrte", () => act({ kind: "move", mailboxId: t.other })],
  ["act move in", "lri", () => changes(t.visitor.act(messages(t.mine), { kind: "move", mailboxId: t.team }))],
  ["act move to a private mailbox", NEVER, () => act({ kind: "move", mailboxId: t.inbox })],
  ["act mute", NEVER, () => act({ kind: "mute", value: true })],
  ["act archive", NEVER, () => act({ kind: "archive" })],
  ["act junk", NEVER, () => act({ kind: "junk", value: true })],
  ["act snooze", NEVER, () => act({ kind: "snooze", until: t.now + HOUR })],
  ["act delete-forever", NEVER, () => act({ kind: "delete-forever" })],
  ["undo of a mark", "rw", () => done(t.visitor.undo(t.token)), { kind: "star", value: true }],
  ["undo of a move", "i", () => done(t.visitor.undo(t.token)), { kind: "trash" }],
  ["undo of the owner's", NEVER, () => done(t.visitor.undo(t.ownersToken))],

  ["shares", "lra", () => done(t.visitor.shares(t.team))],
  ["share", "lra", () => done(t.visitor.share(t.team, t.address, null))],
  ["empty", NEVER, () => changes(t.visitor.empty("junk"))],
  ["createMailbox", NEVER, () => done(t.visitor.createMailbox("Inside", "Team"))],
  ["renameMailbox", NEVER, () => done(t.visitor.renameMailbox(t.team, "Taken", null))],
  ["deleteMailbox", NEVER, () => done(t.visitor.deleteMailbox(t.team))],
  ["updateLabel", NEVER, () => done(t.visitor.updateLabel("work", { name: "Taken" }))],
  ["deleteLabel", NEVER, () => done(t.visitor.deleteLabel("work"))],
  ["updateSearch", NEVER, () => done(t.visitor.updateSearch(t.search.id, { name: "Taken" }))],
  ["deleteSearch", NEVER, () => done(t.visitor.deleteSearch(t.search.id))],
  ["preferences", NEVER, async () => (await t.visitor.preferences()).replyTree],
  ["senderPreferences", NEVER, async () => (await t.visitor.senderPreferences("ada@example.com")).remoteContent],
  ["junkReasons", NEVER, async () => (await t.visitor.junkReasons(t.entry.emailId)).length > 0],
  ["remoteSenders", NEVER, async () => (await t.visitor.remoteSenders()).length > 0],
  ["remoteAllowed", NEVER, () => t.visitor.remoteAllowed(t.entry.emailId)],
];

/** These work without any right, on what is the guest's. */
const OWN = {
  createLabel: () => t.visitor.createLabel("Guest's"),
  saveSearch: () => t.visitor.saveSearch("Guest's", "x"),
  setPreferences: () => t.visitor.setPreferences({ replyTree: false }),
  setSenderPreferences: () => t.visitor.setSenderPreferences("ada@example.com", { remoteContent: false }),
};

async function furnish() {
  const body = "--b\r\n\r\nRota\r\n--b\r\nContent-Disposition: attachment; filename=a.txt\r\n\r\nRota\r\n--b--\r\n";
  const fields = { body, "Content-Type": "multipart/mixed; boundary=b" };
  t.entry = await t.add("Rota", { into: t.team, keywords: ["work"], ...fields });
  await t.database.transaction(async (transaction) => {
    recordChecks(transaction, t.account.id, t.entry.emailId, { dmarc: { result: "pass" } });
    recordJunkReasons(transaction, t.account.id, t.entry.emailId, [{ sign: "blocked-by-user", about: "example.com" }]);
  });
  [t.mine] = await deliver(t.guest, mail());
  t.other = (await t.account.createMailbox("Other")).id;
  await t.grant(ALL_RIGHTS, t.other);
  const junk = await t.add("Junk", { into: "junk", flags: Flag.seen });
  t.ownersToken = (await t.web.act(messages(junk), { kind: "star", value: true })).undo;
  t.search = await t.web.saveSearch("Owner's", "x");
  await t.web.setPreferences({ replyTree: true });
  await t.web.setSenderPreferences("ada@example.com", { remoteContent: true });
  await t.web.setRemoteAllowed(t.entry.emailId, true);
  t.asOf = (await t.web.page(t.teamList, 0, 0)).asOf;
}

async function ownersWorld() {
  const { modSeq: _, ...overview } = await t.web.overview();
  return [overview, await t.state(), await t.web.shares(t.team), await t.web.senderPreferences("ada@example.com")];
}

const reaches = (attempt) =>
  attempt().catch((error) => {
    if (error.code !== "no-right" && error.code !== "not-found") throw error;
    return false;
  });

test("the table has every method and every action", () => {
  const names = [...ATTEMPTS.map(([name]) => name), ...Object.keys(OWN)];
  const actions = actionSchema.options.map(({ shape }) => `act ${shape.kind.value}`);
  const isMissing = (wanted) => !names.some((name) => `${name} `.startsWith(`${wanted} `));
  expect([...Object.keys(t.visitor), ...actions].filter(isMissing)).toEqual([]);
});

test.each(ATTEMPTS)("%s needs %s", async (_, needed, attempt, actionToUndo) => {
  await furnish();
  await t.grant(ALL_RIGHTS);
  if (actionToUndo) t.token = (await t.visitor.act(messages(t.entry), actionToUndo)).undo;
  // With nothing else granted, `needed` passing at the end shows that no other right matters.
  const lacking = needed === NEVER ? [ALL_RIGHTS] : [...needed].map((right) => ALL_RIGHTS.replace(right, ""));
  for (const rights of [...lacking, ""]) {
    await t.grant(rights);
    const before = await ownersWorld();
    expect(await reaches(attempt), `with "${rights}"`).toBe(false);
    expect(await ownersWorld()).toEqual(before);
  }
  if (needed === NEVER) return;
  await t.grant(needed);
  expect(await attempt()).toBe(true);
});

test("a guest's settings are not the owner's", async () => {
  await furnish();
  await t.grant(ALL_RIGHTS);
  const before = await ownersWorld();
  for (const change of Object.values(OWN)) await change();
  await t.visitor.setRemoteAllowed(t.entry.emailId, false);
  expect(await ownersWorld()).toEqual(before);
  expect(await t.web.remoteAllowed(t.entry.emailId)).toBe(true);
});
