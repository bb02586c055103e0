import { describe, expect, test } from "vitest";
import { sandboxPolicy } from "../sandbox/policy.ts";
import { stuffed } from "./test-support/client.ts";
import { certificates, MESSAGE, useSmtp } from "./test-support/fixture.ts";

const { serve, inbox } = useSmtp();

describe("commands", () => {
  test("EHLO lists what works, and the rest is refused", async () => {
    const client = await (await serve()).connect();
    expect(await client.reply()).toBe("220 mail.example.org ESMTP");
    await client.write("EHLO client.example.com\r\n");
    expect((await client.reply()).split("\n")).toEqual([
      "250-mail.example.org",
      "250-PIPELINING",
      "250-8BITMIME",
      "250-SMTPUTF8",
      "250-ENHANCEDSTATUSCODES",
      "250-STARTTLS",
      "250 SIZE 104857600",
    ]);
    const unknown = ["AUTH PLAIN", "XCLIENT ADDR=192.0.2.1", "WIZ please", "LHLO client"];
    expect(await client.say(...unknown)).toEqual(unknown.map(() => expect.stringMatching(/^500/)));
    expect(await client.say("DATA", "RCPT TO:<pat@example.org>")).toEqual(["503 5.5.1", "503 5.5.1"]);
    expect(await client.say("MAIL FROM:<> RET=FULL", "MAIL FROM:<> BODY=8BITMIME SIZE=1 AUTH=<>")).toEqual([
      "555 5.5.4",
      "250 2.1.0",
    ]);
    expect(await client.say("RCPT TO:<pat@example.org> NOTIFY=SUCCESS")).toEqual(["555 5.5.4"]);
    expect(await client.say("VRFY pat", "RSET", "QUIT")).toEqual(["252 2.1.5", "250 2.0.0", "221 2.0.0"]);
    expect(await client.reply()).toBe("closed");
  });

  test("an endless command line ends the connection", async () => {
    const client = await (await serve()).greet();
    await client.write("x".repeat(20_000));
    expect(await client.codes(2)).toEqual(["421 4.5.0", "closed"]);
  });
});

describe("recipients", () => {
  test.each([
    ["nobody@example.org", "550 5.1.1"],
    ["pat@example.com", "550 5.7.1"],
    ["pat@[127.0.0.1]", "550 5.7.1"],
    ["ada%example.com@example.org", "550 5.1.1"],
    ['"ada@example.com"@example.org', "550 5.1.1"],
    ["@example.org:ada@example.com", "550 5.7.1"],
    ["ada@example.com@example.org", "501 5.1.3"],
    ["", "501 5.1.3"],
    ["@example.com:PAT@Example.Org", "250 2.1.5"],
    ['"pat"@example.org', "250 2.1.5"],
    ["Postmaster", "250 2.1.5"],
  ])("RCPT TO:<%s> gets %s", async (address, code) => {
    const client = await (await serve()).greet();
    expect(await client.say("MAIL FROM:<ada@example.com>", `RCPT TO:<${address}>`)).toEqual(["250 2.1.0", code]);
  });

  test("each account gets one copy, which names no other recipient", async () => {
    const { greet, pat, kim } = await serve();
    const client = await greet();
    await client.begin("ada@example.com", "pat@example.org", "kim@example.org", "PAT@example.org", "postmaster");
    await client.write(stuffed(MESSAGE));
    expect(await client.codes(1)).toEqual(["250 2.0.0"]);
    for (const [account, others] of [
      [pat, /kim|postmaster/i],
      [kim, /pat@|postmaster/i],
    ] as const) {
      expect(await inbox(account)).toEqual([{ trace: expect.not.stringMatching(others), message: MESSAGE }]);
    }
  });

  test.each(["smtp", "lmtp"] as const)("%s gives one answer for an alias of several accounts", async (protocol) => {
    const { greet, accounts, pat, kim } = await serve({ protocol });
    await accounts.administration.aliases.create("team@example.org", [pat.address, kim.address]);
    const client = await greet();
    await client.begin("ada@example.com", "team+rota@example.org");
    await client.write(stuffed(MESSAGE));
    expect([...(await client.codes(1)), ...(await client.say("QUIT"))]).toEqual(["250 2.0.0", "221 2.0.0"]);
    for (const account of [pat, kim]) expect(await inbox(account)).toMatchObject([{ message: MESSAGE }]);
  });

  test("a full account is deferred at RCPT, so that the others get the message once", async () => {
    const { greet, accounts, pat, kim } = await serve();
    const { users } = accounts.administration;
    await users.setQuota("kim", { storage: 50_000 });
    expect((await users.setQuota("kim", { messages: 1 })).limits).toEqual({ storage: 50_000, messages: 1 });
    const client = await greet();
    const offer = (size: number) => client.say("RSET", `MAIL FROM:<> SIZE=${size}`, "RCPT TO:<kim>", "RCPT TO:<pat>");
    expect((await offer(60_000)).slice(2)).toEqual(["452 4.2.2", "250 2.1.5"]);
    expect((await offer(100)).slice(2)).toEqual(["250 2.1.5", "250 2.1.5"]);
    expect(await client.say("DATA", `${MESSAGE}.`)).toEqual(["354", "250 2.0.0"]);
    expect((await offer(100)).slice(2)).toEqual(["452 4.2.2", "250 2.1.5"]);
    for (const { address } of [pat, kim]) expect((await users.quota(address)).used.messages).toBe(1);
  });

  test("the 101st recipient is deferred", async () => {
    const client = await (await serve()).greet();
    const codes = await client.say("MAIL FROM:<>", ...Array(101).fill("RCPT TO:<pat@example.org>"));
    expect(codes.slice(-2)).toEqual(["250 2.1.5", "452 4.5.3"]);
  });

  test("the sandbox keeps mail for anyone", async () => {
    const { greet, accounts } = await serve({ policy: sandboxPolicy });
    const client = await greet();
    await client.begin("", "ada@example.com");
    await client.write(stuffed(MESSAGE));
    expect(await client.codes(1)).toEqual(["250 2.0.0"]);
    const ada = await accounts.logIn("ada@example.com", "any", { protocol: "imap", address: "127.0.0.1" });
    expect(await inbox(ada)).toMatchObject([{ message: MESSAGE }]);
  });
});

describe("trace headers", () => {
  test("Return-Path and Received go on top, and the log holds no content", async () => {
    const { greet, pat, logged } = await serve();
    const client = await greet();
    await client.begin("Ada@xn--bcher-kva.example", "Pat@example.org");
    await client.write(stuffed(MESSAGE));
    const id = (await client.reply()).replace("250 2.0.0 Delivered as ", "");
    const [stored] = await inbox(pat);
    expect(stored?.message).toBe(MESSAGE);
    expect(stored?.trace.split("\r\n")).toEqual([
      "Return-Path: <Ada@xn--bcher-kva.example>",
      "Delivered-To: Pat@example.org",
      "Received: from client.example.com ([127.0.0.1])",
      `\tby mail.example.org (Postern) with ESMTP id ${id}`,
      "\tfor <Pat@example.org>;",
      expect.stringMatching(/^\t\w{3}, \d\d \w{3} \d{4} \d\d:\d\d:\d\d \+0000$/),
      "",
    ]);
    expect(logged.join()).toContain(id);
    expect(logged.join()).not.toMatch(/Shed key|under the pot/);
  });

  test.each([
    ["HELO old", "<>", /^Return-Path: <>\r\n.*with SMTP id/s],
    ["EHLO [192.0.2.1]", '<"ada lind"@example.com>', /<"ada lind"@example.com>\r\n.*\r\nReceived: from \[192.0.2.1\] /],
    ["EHLO client", "<zoë@bücher.example> SMTPUTF8", /<zoë@bücher.example>.*with UTF8SMTP id/s],
    ["EHLO x)by(trusted;", "<>", /Received: from \[127.0.0.1\] \(\[127.0.0.1\]\)\r\n/],
  ])("%s and MAIL FROM:%s", async (hello, path, trace) => {
    const { greet, pat } = await serve();
    const client = await greet(hello);
    await client.say(`MAIL FROM:${path}`, "RCPT TO:<pat@example.org>", "DATA", ".");
    expect(await inbox(pat)).toEqual([{ trace: expect.stringMatching(trace), message: "" }]);
  });

  test("a path that could break out of its header is refused", async () => {
    const client = await (await serve()).greet();
    const paths = ["a\rX-Evil:1@b", '"a\rX-Evil: 1"@b', "a\0@b", "a@b>x<c", "a\u0085@b", `${"a".repeat(600)}@b`];
    expect(await client.say(...paths.map((path) => `MAIL FROM:<${path}>`))).toEqual(paths.map(() => "501 5.1.7"));
  });
});

describe("TLS", () => {
  test("STARTTLS forgets the session and whatever was pipelined behind it", async () => {
    const { greet, pat, sockets } = await serve();
    const client = await greet();
    await client.write("MAIL FROM:<>\r\nSTARTTLS\r\nEHLO injected\r\nMAIL FROM:<injected@example.com>\r\nNOOP");
    expect(await client.codes(2)).toEqual(["250 2.1.0", "220 2.0.0"]);
    await client.startTls(certificates.ca);
    expect(await client.say("RCPT TO:<pat@example.org>")).toEqual(["503 5.5.1"]);
    await client.write("EHLO client.example.com\r\n");
    expect(await client.reply()).not.toContain("TLS");
    expect(await client.say("MAIL FROM:<> REQUIRETLS")).toEqual(["555 5.5.4"]);
    await client.begin("ada@example.com", "pat@example.org");
    await client.write(stuffed(`.${MESSAGE}`));
    expect(await client.codes(1)).toEqual(["250 2.0.0"]);
    expect(await inbox(pat)).toEqual([{ trace: expect.stringContaining("with ESMTPS id"), message: `.${MESSAGE}` }]);
    client.close();
    await expect.poll(() => sockets.size).toBe(0);
  });

  test("implicit TLS greets after the handshake", async () => {
    const client = await (await serve({ tls: "implicit" })).connect();
    await client.startTls(certificates.ca);
    expect(await client.reply()).toBe("220 mail.example.org ESMTP");
  });

  test("a failed handshake ends only that connection", async () => {
    const { greet } = await serve();
    const client = await greet();
    await client.say("STARTTLS");
    await client.write("This is not a handshake\r\n");
    expect(await client.reply()).toBe("closed");
    expect(await (await greet()).say("NOOP")).toEqual(["250 2.0.0"]);
  });
});
