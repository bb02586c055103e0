import { expect, test } from "vitest";
import { quotationRemover } from "./redact.ts";
import { useTrace } from "./test-support/fixture.ts";

const { world, node, stored } = await useTrace();

test("each attempt has the other server's words, up to the expiry and the bounce", async () => {
  const { outbound, story, find } = node({ idle: false });
  world.remote.refuse["slow@example.net"] = "451 4.7.1 Greylisted";
  const { id, messageId } = await outbound.send(world.letter(["ada@example.net", "slow@example.net"]));
  const waiting = await story(messageId, "queued", "sent", "deferred");
  expect(waiting.text).toContain(`Written in the webmail, signed in as ${world.pat.address}.`);
  expect(waiting.text).toMatch(/Attempt 1 .* to slow@example.net.*\nmx.example.net said: 451 4.7.1 Greylisted/);
  expect(waiting).toMatchObject({
    outcomes: ["sent", "deferred"],
    steps: [{}, {}, { due: { label: "Next attempt" } }],
  });

  await world.pass("6 days");
  const ended = await story(String(id), "queued", "sent", "deferred", "expired", "queued", "delivered");
  expect(ended.text).toContain(`Filed the bounce in INBOX of ${world.pat.address}.`);
  expect(ended).toMatchObject({ messageId, outcomes: ["sent", "expired"] });
  expect(await find("slow@example.net", { outcomes: ["expired"] })).toHaveLength(1);
  expect(await find("ada@example.net", { outcomes: ["expired"] })).toEqual([]);
});

test("a message from the webmail names the browser's address, and is found by it", async () => {
  const { outbound, story } = node({ idle: false });
  const actor = { via: "web", name: world.pat.address, ip: "2001:db8::7" };
  await world.accounts.audit.actAs(actor, () => outbound.send(world.letter("ada@example.net")));
  const { text } = await story("2001:DB8:0::7", "queued", "sent");
  expect(text).toContain(`Written in the webmail at 2001:db8::7, signed in as ${world.pat.address}.`);
});

test("a message that comes in, is answered, is forwarded and bounces late is one story", async () => {
  const { send, script, story } = node({ idle: false });
  await script(world.pat, 'vacation "Away"; redirect "home@example.net";');
  await send(world.pat, { fields: { "Message-ID": "<first@example.net>" } });
  await story("first@example.net", "forwarded", "queued", "queued", "sent", "sent");

  const forward = world.remote.received.find(({ to }) => to[0] === "home@example.net");
  const status = "Final-Recipient: rfc822; home@example.net\r\nAction: failed\r\nStatus: 5.2.2\r\n";
  await send(forward.from, { from: "", raw: `From: daemon@example.net\r\n\r\n${status}\r\n${forward.text}` });
  const steps = ["forwarded", "queued", "queued", "sent", "sent", "delivered", "queued", "delivered"];
  const { text, outcomes } = await story(forward.from, ...steps);
  expect(text).toContain("Queued the out-of-office reply to ada@example.net");
  expect(text).toContain("It reports of home@example.net: failed (5.2.2).");
  expect(outcomes).toEqual(["forwarded", "sent", "failed", "delivered"]);
});

test("a forward that comes back is a duplicate, and says that it loops", async () => {
  const { send, script, story } = node({ idle: false });
  await script(world.pat, 'keep; redirect "home@example.net";');
  await send(world.pat);
  await story("home@example.net", "delivered", "queued", "sent");
  const [{ from, text }] = world.remote.received;
  await send(world.pat, { from, raw: text });
  expect((await story(world.pat.address, "duplicate")).text).toContain("The forwarding is a loop.");
});

test("shows scheduling, cancelling, holds, releases, dropping and a refused submission", async () => {
  const { outbound, story } = node();
  const later = await outbound.send(world.letter("ada@example.net", { sendAt: Date.now() + 3600_000 }));
  await outbound.cancel(world.pat.id, later.id);
  expect((await story(later.messageId, "scheduled", "cancelled")).outcomes).toEqual(["cancelled"]);

  const forged = world.letter("ada@example.net", { fields: { From: world.kim.address, "Message-ID": "<no@x>" } });
  await expect(outbound.send(forged)).rejects.toThrow();
  await story("no@x", "refused");

  const { id } = await outbound.send(world.letter("ada@example.net"));
  await outbound.admin.hold({ ids: [id] });
  await outbound.admin.release({ ids: [id] });
  await world.accounts.administration.users.update(world.pat.address, { disabled: true });
  const held = await story(String(id), "queued", "held", "released", "held");
  expect(held.text).toContain("Put the message to ada@example.net on hold, because its account was disabled.");
  expect(held.outcomes).toEqual(["held"]);
  await outbound.admin.drop(id, { bounce: false });
  expect((await story(String(id), "queued", "held", "released", "held", "dropped")).outcomes).toEqual(["dropped"]);
});

test("a reply that quotes the message is kept without the quotation", async () => {
  const { outbound, story } = node({ idle: false });
  world.remote.refuse.data = "550 5.7.1 Subject 'Secret merger' is banned";
  const { messageId } = await outbound.send(world.letter("ada@example.net", { fields: { Subject: "Secret merger" } }));
  const { text } = await story(messageId, "queued", "failed", "queued", "delivered");
  expect(text).toContain("said: 550 5.7.1 Subject '[…]' is banned");
  expect(await stored()).not.toMatch(/secret/i);

  const header = "Subject: =?utf-8?q?Gr=C3=BC=C3=9Fe_(1)?=\r\n\r\n";
  const clean = quotationRemover(
    Buffer.from(`${header}We buy them\r\nfor ten million.\r\n-- \r\npat.lee@example.org\r\n`),
  );
  expect(clean("550 Grüße (1) or =?utf-8?q?Gr=C3=BC=C3=9Fe_(1)?=")).toBe("550 […] or […]");
  expect(clean('550 Matched "we buy them for TEN" in line 1')).toBe('550 Matched "[…]" in line 1');
  expect(clean("550 <pat.lee@example.org> is blocked")).toBe("550 <pat.lee@example.org> is blocked");
});
