import { expect, test } from "vitest";
import { useSending } from "../test-support/fixture.ts";
import { ehlo, startScriptedHost } from "../test-support/scripted-host.ts";

const world = await useSending();
const { letter, mailbox } = world;
const FIELDS = /^(Original-Envelope-Id|Original-Recipient|Final-Recipient|Action): .*/gm;

/** `notify` is by recipient. Returns the reports that pat gets. */
async function reportsOf(outbound, notify, request = {}, fields = {}) {
  const recipients = Object.entries(notify).map(([address, events]) => ({ address, notify: events?.split(",") }));
  await outbound.send(letter(Object.keys(notify), { fields, dsn: { recipients, ...request } }));
  await world.drained();
  return (await mailbox(world.pat)).map(({ text }) => text);
}

test("a next hop with DSN is given the request, and reports the success itself", async () => {
  const host = await startScriptedHost([{ EHLO: ehlo("DSN", "PIPELINING") }]);
  const outbound = world.node({ env: { POSTERN_MX_PORT: String(host.port) } });
  const recipients = [
    { address: "a@example.net", notify: ["SUCCESS", "DELAY"], original: "rfc822;A+x@example.net" },
    { address: "b@example.net", notify: ["NEVER"] },
  ];
  const all = { "a@example.net": undefined, "b@example.net": undefined, "c@example.net": undefined };
  expect(await reportsOf(outbound, all, { ret: "HDRS", envelopeId: "<a=b c>", recipients })).toEqual([]);
  expect(host.commands.slice(1, 5)).toEqual([
    `MAIL FROM:<${world.pat.address}> RET=HDRS ENVID=<a+3Db+20c>`,
    "RCPT TO:<a@example.net> NOTIFY=SUCCESS,DELAY ORCPT=rfc822;A+2Bx@example.net",
    "RCPT TO:<b@example.net> NOTIFY=NEVER",
    "RCPT TO:<c@example.net>",
  ]);
});

test("success is reported as relayed for a next hop without DSN, and as delivered for a local recipient", async () => {
  const notify = { "a@example.net": "SUCCESS", "b@example.net": undefined, [world.kim.address]: "SUCCESS,FAILURE" };
  const reports = await reportsOf(world.node(), notify, { ret: "FULL", envelopeId: "QQ 1" }, { body: "Secret\r\n" });
  expect(reports.map((text) => text.match(FIELDS).join(", ")).sort()).toEqual([
    "Original-Envelope-Id: QQ 1, Final-Recipient: rfc822; a@example.net, Action: relayed",
    `Original-Envelope-Id: QQ 1, Final-Recipient: rfc822; ${world.kim.address}, Action: delivered`,
  ]);
  expect(reports.join()).not.toContain("Secret");
  expect(world.remote.received[0].args).toBe(false);
});

test("a failure is reported only to those who want it, and RET=HDRS returns no body", async () => {
  world.remote.refuse.mail = "550 No";
  const notify = {
    "a@example.net": "NEVER",
    "b@example.net": "SUCCESS",
    "c@example.net": "FAILURE",
    "d@example.net": undefined,
  };
  const [bounce, ...others] = await reportsOf(world.node(), notify, { ret: "HDRS" }, { body: "Secret\r\n" });
  expect([bounce.match(/^Final-Recipient: .*/gm).map((line) => line.split(" ")[2]), others]).toEqual([
    ["c@example.net", "d@example.net"],
    [],
  ]);
  expect(bounce).not.toContain("Secret");
});

test("RET=FULL returns a message that is too large to come back unasked", async () => {
  world.remote.refuse.mail = "550 No";
  const body = `${"x\r\n".repeat(30_000)}The end\r\n`;
  expect((await reportsOf(world.node(), { "a@example.net": undefined }, { ret: "FULL" }, { body }))[0]).toContain(
    "The end",
  );
});

test("a delay is reported only to those who want it", async () => {
  world.remote.refuse.mail = "451 Later";
  const outbound = world.node();
  const recipients = [
    { address: "a@example.net", notify: ["FAILURE"] },
    { address: "b@example.net", notify: ["DELAY"], original: "rfc822;old@example.net" },
  ];
  const sent = await outbound.send(letter(["a@example.net", "b@example.net"], { dsn: { recipients } }));
  await world.reaches(outbound, sent, "deferred", "deferred");
  await world.pass("5 hours");
  await expect
    .poll(async () => (await mailbox(world.pat)).map(({ text }) => text.match(FIELDS)))
    .toEqual([
      ["Original-Recipient: rfc822;old@example.net", "Final-Recipient: rfc822; b@example.net", "Action: delayed"],
    ]);
});
