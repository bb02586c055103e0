import { describe, expect, test } from "vitest";
import { PAT } from "../accounts/test-support/fixture.ts";
import { cramLogIn, scramLogIn } from "../accounts/test-support/sasl-client.ts";
import { PosternError } from "../base/errors.ts";
import { stuffed } from "./test-support/client.ts";
import { certificates, useSmtp } from "./test-support/fixture.ts";

const { fixture, serve, inbox } = useSmtp();
const submit = (options = {}) => serve({ protocol: "submission", ...options });
const plain = (password = PAT.password) => `AUTH PLAIN ${btoa(`\0${PAT.address}\0${password}`)}`;
const letter = (from = PAT.address) =>
  `From: ${from}\r\nBcc: kim@example.org\r\nSubject: Key\r\n\r\n.Under the pot.\r\n`;

async function ask(client, line: string) {
  await client.write(`${line}\r\n`);
  return client.reply();
}

test("the 30th command without a login ends the connection", async () => {
  const client = await (await submit()).greet();
  const codes = [];
  while (codes.length < 40 && !codes.at(-1)?.startsWith("421")) codes.push(...(await client.say("RSET")));
  expect([codes.length + 1, await client.reply()]).toEqual([30, "closed"]);
});

test("the 1,001st recipient is deferred", async () => {
  const client = await (await submit()).greet();
  await client.say(plain(), `MAIL FROM:<${PAT.address}>`);
  const codes = await client.say(...Array.from({ length: 1001 }, (_, n) => `RCPT TO:<a${n}@example.net>`));
  expect(codes.slice(-2)).toEqual(["250 2.1.5", "452 4.5.3"]);
});

test("DSN is offered, and a wrong parameter is refused", async () => {
  const client = await (await submit()).greet();
  expect(await ask(client, "EHLO a.example")).toMatch(/^250[ -]DSN$/m);
  await client.say(plain());
  const mail = (parameters) => `MAIL FROM:<${PAT.address}> ${parameters}`;
  const rcpt = (parameters) => `RCPT TO:<ada@example.net> ${parameters}`;
  const codes = await client.say(
    ...["RET=SOME", "ENVID=a+0D+0Ab", "ENVID=+C3+A4", `ENVID=${"x".repeat(101)}`, "RET=FULL ENVID=a+2Bb"].map(mail),
    ...["NOTIFY=NEVER,DELAY", "NOTIFY", "ORCPT=ada", `ORCPT=rfc822;${"x".repeat(500)}`, "NOTIFY=NEVER"].map(rcpt),
  );
  expect(codes.map((code) => code.slice(0, 3)).join(" ")).toBe("501 501 501 501 250 501 501 501 501 250");
});

describe("AUTH", () => {
  test("off loopback it needs TLS, and MAIL needs it", async () => {
    const client = await (await submit({ from: "192.0.2.7" })).greet();
    expect(await ask(client, "EHLO a.example")).not.toContain("AUTH");
    expect(await client.say(plain(), `MAIL FROM:<${PAT.address}>`)).toEqual(["538 5.7.11", "530 5.7.0"]);
    await client.say("STARTTLS");
    await client.startTls(certificates.ca);
    expect(await ask(client, "EHLO a.example")).toContain("AUTH SCRAM-SHA-256 SCRAM-SHA-1 PLAIN LOGIN\n");
    expect(await client.say(plain(), plain(), `MAIL FROM:<${PAT.address}>`)).toEqual([
      "235 2.7.0",
      "503 5.5.1",
      "250 2.1.0",
    ]);
  });

  test("a copier sends its name on the AUTH LOGIN line, and STARTTLS forgets a login", async () => {
    const client = await (await submit()).greet();
    expect(await ask(client, "AUTH LOGIN")).toBe("334 VXNlcm5hbWU6");
    expect(await client.say(btoa(PAT.address), btoa(PAT.password))).toEqual(["334", "235 2.7.0"]);
    await client.say("STARTTLS");
    await client.startTls(certificates.ca);
    expect(await client.say("EHLO OFFICEPC", `MAIL FROM:<${PAT.address}>`)).toEqual(["250", "530 5.7.0"]);
    expect(await ask(client, "AUTH LOGIN cGF0QGV4YW1wbGUub3Jn")).toBe("334 UGFzc3dvcmQ6");
    const mail = "MAIL FROM:<pat@example.org> SIZE=172 AUTH=<>";
    expect(await client.say(btoa(PAT.password), mail)).toEqual(["235 2.7.0", "250 2.1.0"]);
  });

  test("the mechanisms with challenges work", async () => {
    const { greet } = await submit({ cramMd5: true });
    const over = async (mechanism: string) => {
      const client = await greet();
      let prefix = `AUTH ${mechanism} `;
      return {
        async step(response: Buffer | null) {
          const [code, text = ""] = (await ask(client, prefix + (response?.toString("base64") ?? ""))).split(" ");
          prefix = "";
          return code === "334" ? { kind: "challenge", data: Buffer.from(text, "base64") } : code;
        },
      };
    };
    expect(await scramLogIn(await over("SCRAM-SHA-256"), "sha256", PAT.address, PAT.password)).toBe("235");
    expect(await scramLogIn(await over("scram-sha-1"), "sha1", PAT.address, PAT.password)).toBe("235");
    expect(await cramLogIn(await over("CRAM-MD5"), PAT.address, PAT.password)).toBe("235");
  });

  test("a bad exchange leaves the connection usable, guesses lock out, and no password is logged", async () => {
    const { greet, logged } = await submit();
    const client = await greet();
    expect(await client.say("AUTH", "AUTH XOAUTH2", "AUTH PLAIN a!", "AUTH PLAIN =", "AUTH PLAIN", "*")).toEqual([
      "501 5.5.4",
      "504 5.5.4",
      "501 5.5.2",
      "501 5.5.2",
      "334",
      "501 5.7.0",
    ]);
    expect(await client.say(...Array(10).fill(plain("guess")))).toEqual(Array(10).fill("535 5.7.8"));
    expect(await client.say(plain())).toEqual(["454 4.7.0"]);
    expect(logged.join()).not.toMatch(/guess|horse|AHBhdE/);
  });

  test("an outage is not taken for a wrong password", async () => {
    const step = () => Promise.reject(new PosternError("unavailable", "Down"));
    const authenticator = { mechanisms: () => ["PLAIN"], startSasl: () => ({ step }) };
    expect(await (await (await submit({ authenticator })).greet()).say(plain())).toEqual(["454 4.7.0"]);
  });

  test("disabling the account ends its connections, and a half-sent message with them", async () => {
    const { greet, accounts, kim } = await submit();
    const [idle, sending] = [await greet(), await greet()];
    for (const client of [idle, sending]) await client.say(plain());
    await sending.begin(PAT.address, kim.address);
    await sending.write(letter());
    await accounts.administration.users.update("pat", { disabled: true });
    await sending.write(".\r\n");
    for (const client of [idle, sending]) expect(await client.codes(2)).toEqual(["421 4.7.0", "closed"]);
    expect(await inbox(kim)).toEqual([]);
  });
});

describe("messages", () => {
  test("the sender and From must be the account's, and the limit is temporary", async () => {
    const { greet, accounts, pat, kim } = await submit({ env: { POSTERN_SEND_LIMIT: "2" } });
    await accounts.administration.aliases.create("team@example.org", [pat.address]);
    const client = await greet();
    await client.say(plain());
    expect(
      await client.say(
        "MAIL FROM:<kim@example.org>",
        "MAIL FROM:<team@example.org>",
        "RCPT TO:<no@example.org>",
        "RSET",
      ),
    ).toEqual(["550 5.7.1", "250 2.1.0", "550 5.1.1", "250 2.0.0"]);
    for (const [message, code] of [
      [letter(kim.address), "550 5.7.1"],
      [letter(`${pat.address}\r\nFrom: ${kim.address}`), "554 5.6.0"],
      [letter("team@example.org"), "250 2.0.0"],
    ]) {
      await client.begin("pat+x@example.org", kim.address, "ada@example.net");
      await client.write(stuffed(message));
      expect(await client.codes(1)).toEqual([code]);
    }
    expect(await client.say(`MAIL FROM:<${PAT.address}>`)).toEqual(["451 4.7.1"]);
    expect(await inbox(kim)).toHaveLength(1);
    expect(await fixture.database.query("SELECT destination FROM outbound_deliveries")).toContainEqual({
      destination: "example.net",
    });
  });
});
