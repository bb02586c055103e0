import { once } from "node:events";
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { ImapFlow } from "imapflow";
import { createTransport } from "nodemailer";
import { afterAll, beforeAll, beforeEach, describe, expect, onTestFinished, test } from "vitest";
import { createTestDatabase } from "../../db/test-support/database.ts";
import { urlOf } from "../test-support/database-url.ts";
import { Postern } from "../test-support/postern.ts";
import { deliver, openSmtp } from "../test-support/smtp.ts";

const KIM = { address: "kim", password: "p@ss:word" };
const PRELOADED = {
  "kim@example.com/INBOX/one.eml":
    "Subject: Grüße\nMessage-ID: <one@x>\nContent-Type: text/html; charset=utf-8\n\nHi\n",
  "kim@example.com/Work/Büro/two.EML": "\uFEFFFrom: a@example.net\r\nDate: 1 Jan 2020 00:00 +0000\r\n\r\nNested\r\n",
  "empty@example.com/.gitkeep": "",
  "README.md": "Not mail",
};

let postern: Postern;
let folder: string;
let drop: () => Promise<void>;

beforeAll(async () => {
  folder = mkdtempSync(join(tmpdir(), "postern-preload-"));
  for (const [path, content] of Object.entries(PRELOADED)) {
    mkdirSync(dirname(join(folder, path)), { recursive: true });
    writeFileSync(join(folder, path), content);
  }
  const made = await createTestDatabase();
  drop = made.drop;
  const env = {
    DATABASE_URL: urlOf(made.database),
    POSTERN_WEBMAIL: "off",
    POSTERN_SANDBOX_USERS: "kim:p@ss:word@example.com, pat@example.org:secret,sam:x",
    POSTERN_SANDBOX_PRELOAD: folder,
  };
  postern = new Postern({ sandbox: true, env });
  await postern.start();
});
beforeEach(() => api("POST", "service/reset"));
afterAll(async () => {
  rmSync(folder, { recursive: true });
  await postern.close().finally(drop);
});

async function api(method: string, path: string, body?: unknown, headers = {}) {
  const response = await fetch(`${postern.url}/api/${path}`, {
    method,
    headers: { "content-type": "application/json", ...headers },
    body: typeof body === "string" ? body : JSON.stringify(body),
  });
  return [response.status, await response.json()];
}
const get = async (path: string) => (await api("GET", path))[1];
const subjects = async (query: string) => (await get(`sandbox/messages${query}`)).map(({ subject }) => subject);
const note = (to: string | string[], subject: string, rest = "\nHello\n") => ({
  to,
  raw: `Subject: ${subject}\n${rest}`,
});
const logIn = (user: typeof KIM) =>
  postern.imap(user).then(
    (client) => client.logout().then(() => true),
    () => false,
  );

describe("GreenMail's routes", () => {
  test("readiness and configuration", async () => {
    expect(await api("GET", "service/readiness")).toEqual([200, { message: "Service running" }]);
    const { serverSetups, ...rest } = await get("configuration");
    expect(rest).toEqual({ authenticationDisabled: false, sieveIgnoreDetail: false, preloadDirectory: folder });
    expect(serverSetups.map(({ protocol }) => protocol).join(" ")).toBe("smtp smtps imap imaps pop3 pop3s");
    expect(serverSetups[1]).toEqual({
      ...{ port: postern.ports.submissions, address: "127.0.0.1", protocol: "smtps", isSecure: true },
      ...{ readTimeout: -1, writeTimeout: -1, connectionTimeout: -1, serverStartupTimeout: 2000, isDynamicPort: true },
    });
  });

  test("preset users have their passwords enforced, under their login and their address", async () => {
    expect(await get("user")).toEqual([
      { login: "empty@example.com", email: "empty@example.com" },
      { login: "kim", email: "kim@example.com" },
      { login: "pat@example.org", email: "pat@example.org" },
      { login: "sam@example.org", email: "sam@example.org" },
    ]);
    for (const [address, password] of [
      ["KIM", KIM.password],
      ["kim@example.com", KIM.password],
      ["sam", "x"],
    ]) {
      expect([await logIn({ address, password }), await logIn({ address, password: "wrong" })]).toEqual([true, false]);
    }
  });

  test("OAuth clients send and read with a long token as the password", async () => {
    const token = "eyJ".repeat(300);
    await api("POST", "user", { email: "lee@example.net", password: token });
    const send = (accessToken: string) =>
      createTransport({
        ...{ host: "127.0.0.1", port: postern.ports.submission, ignoreTLS: true },
        auth: { type: "OAuth2", user: "lee@example.net", accessToken },
      }).sendMail({ from: "lee@example.net", to: "lee@example.net", subject: "By token" });
    await expect(send("expired")).rejects.toMatchObject({ responseCode: 535 });
    await send(token);

    const auth = { user: "lee@example.net", accessToken: token };
    const client = new ImapFlow({
      host: "127.0.0.1",
      port: postern.ports.imap,
      doSTARTTLS: false,
      auth,
      logger: false,
    });
    await client.connect();
    onTestFinished(() => client.logout());
    await expect.poll(() => client.status("INBOX", { messages: true })).toMatchObject({ messages: 1 });
  });

  test("authentication is reported as disabled only while no password is enforced", async () => {
    for (const name of ["kim", "pat@example.org", "sam"]) await api("DELETE", `user/${name}`);
    expect(await get("configuration")).toMatchObject({ authenticationDisabled: true });
    await api("POST", "user", { email: "lee@example.net", password: "pw" });
    expect(await get("configuration")).toMatchObject({ authenticationDisabled: false });
  });

  test("a user is created, logs in, and is deleted", async () => {
    const user = { email: "lee@example.net", login: "Lee7", password: "pw" };
    expect(await api("POST", "user", user)).toEqual([200, { login: "Lee7", email: "lee@example.net" }]);
    expect(await logIn({ address: "lee7", password: "pw" })).toBe(true);
    expect(await logIn({ address: "lee7", password: "no" })).toBe(false);

    const others = [{ login: "new" }, { email: "new@example.net" }, { email: "a b", login: "c" }, { password: 1 }];
    for (const body of [...others.map((other) => ({ ...user, ...other })), "{", "[]", " ".repeat(70_000)]) {
      expect(await api("POST", "user", body)).toEqual([
        400,
        { message: expect.stringMatching(/^Can not create user : /) },
      ]);
    }
    expect(await get("user")).toHaveLength(5);
    expect(await api("DELETE", "user/Lee7")).toEqual([200, { message: "User 'Lee7' deleted" }]);
    expect(await api("DELETE", "user/lee%40example.net")).toEqual([
      400,
      { message: "User 'lee@example.net' not found" },
    ]);
  });

  test("messages, preloaded ones too, come by login or address and by folder", async () => {
    const mimeMessage = PRELOADED["kim@example.com/INBOX/one.eml"].replaceAll("\n", "\r\n");
    const one = {
      uid: "1",
      "Message-ID": "<one@x>",
      subject: "Grüße",
      contentType: "text/html; charset=utf-8",
      mimeMessage,
    };
    for (const path of ["kim/messages", "kim@example.com/messages/", "kim/messages/inbox/"]) {
      expect(await get(`user/${path}`)).toEqual([one]);
    }
    for (const path of ["Work.Büro", "Work%2FBüro", "Work/Büro", "work.BÜRO"]) {
      expect(await get(`user/kim/messages/${path}`)).toMatchObject([
        { "Message-ID": null, subject: null, contentType: "text/plain" },
      ]);
    }
    expect(await api("GET", "user/nobody/messages")).toEqual([400, { message: "User 'nobody' not found" }]);
    expect(await api("GET", "user/kim/messages/No")).toEqual([
      400,
      { message: "User 'kim' does not have mailbox folder 'No'" },
    ]);
    for (const path of ["%ff/messages", "%00/messages", "kim/messages/%00"]) {
      expect((await api("GET", `user/${path}`))[0]).toBe(400);
    }
  });

  test("an open IMAP session sees a purge as expunges, and ends at a reset", async () => {
    const client = await postern.imap(KIM);
    const { uidValidity } = await client.mailboxOpen("INBOX");
    const expunged = once(client, "expunge");
    expect(await api("POST", "mail/purge")).toEqual([200, { message: "Purged mails" }]);
    await client.noop();
    await expunged;
    expect(await subjects("")).toEqual([]);
    const kept = await postern.run(["user", "recover", "kim@example.com", "--include-duplicates"]);
    expect(kept.stdout).toContain("has no mail to bring back");
    await postern.deliver(note(["kim@example.com", "new@example.net"], "Next"));
    expect(await get("user/kim/messages")).toMatchObject([{ uid: "2" }]);

    // Reconnect at once, as a real client would, while the reset may still be under way.
    const reconnected = new Promise((resolve) => client.once("close", resolve)).then(() => postern.imap(KIM));
    expect(await api("POST", "service/reset")).toEqual([200, { message: "Performed reset" }]);
    const again = await reconnected;
    expect(await get("user")).toHaveLength(4);
    expect(await subjects("?mailbox=INBOX")).toEqual(["Grüße"]);
    expect((await again.mailboxOpen("INBOX")).uidValidity).toBeGreaterThan(uidValidity);
    await again.logout();
  });

  test("another origin, and a GET, change nothing", async () => {
    expect((await api("POST", "mail/purge", {}, { origin: "http://other.example" }))[0]).toBe(403);
    expect(await api("GET", "mail/purge")).toEqual([405, { message: "Use POST." }]);
    expect(await subjects("")).toHaveLength(2);
  });

  test("a real server has none of them", async () => {
    const made = await createTestDatabase();
    const real = new Postern({ env: { ...postern.env, DATABASE_URL: urlOf(made.database), POSTERN_WEBMAIL: "on" } });
    onTestFinished(() => real.close().finally(made.drop));
    await real.start();
    for (const path of ["api/user", "api/configuration", "api/sandbox/messages", "sandbox"]) {
      expect([path, (await fetch(`${real.url}/${path}`)).status]).toEqual([path, 404]);
    }
    await expect(real.deliver(note("fail-451@example.org", "x"))).rejects.toThrow("550 5.1.1 No such user");
    await expect(real.deliver(note("pat@example.org", "x"))).rejects.toThrow("550 5.1.1 No such user");
  });
});

describe("parsed mail", () => {
  test("a message is decoded, and a Bcc copy is found by its recipient", async () => {
    const bytes = Buffer.from([0, 255, 13, 10]);
    await createTransport({ host: "127.0.0.1", port: postern.ports.smtp, ignoreTLS: true }).sendMail({
      ...{ from: "Zoë <zoe@example.net>", to: "a@example.net", cc: "Team: b@example.net;", bcc: "c+1@example.net" },
      ...{ subject: "Köln  ✓", messageId: "<id@x>", date: new Date(0), headers: { "X-Tag": ["one", "twö"] } },
      text: "Één\r\nhttps://x.test/a?b=1&c=2 or https://x.test/only. Ask zoe@example.net",
      html: '<a href="https://x.test/a?b=1&amp;c=2">Go <b>there</b></a><a href="#top">Up</a>',
      attachments: [{ filename: "résumé.bin", content: bytes }],
    });
    const [mail, ...others] = await get("sandbox/messages?to=c+1@example.net");
    expect(others).toEqual([]);
    expect(mail).toMatchObject({
      ...{ account: "c+1@example.net", mailbox: "INBOX", uid: 1, messageId: "id@x", date: "1970-01-01T00:00:00.000Z" },
      ...{ from: { name: "Zoë", address: "zoe@example.net" }, cc: [{ address: "b@example.net" }], bcc: [] },
      ...{ subject: "Köln  ✓", headers: { "x-tag": ["one", "twö"] } },
      text: expect.stringMatching(/^Één\nhttps[^\r]*$/),
      html: expect.stringContaining("<b>there</b>"),
      links: [{ url: "https://x.test/a?b=1&c=2", text: "Go there" }, { url: "https://x.test/only" }],
      attachments: [{ name: "résumé.bin", size: 4, base64: bytes.toString("base64") }],
    });
    expect(await subjects("?from=zoë&subject=KÖLN&text=go there")).toHaveLength(3);
  });

  test("a wait ends when enough has arrived, also for an account that did not exist", async () => {
    const waiting = subjects("/wait?to=new@example.net&text=hello&count=2&timeout=100000");
    await postern.deliver(note("new@example.net", "1"), note("other@example.net", "2"));
    await postern.deliver(note("new@example.net", "3", "\nBye\n"), note("new@example.net", "4"));
    expect(await waiting).toEqual(["1", "4"]);
    const [{ id, html }] = await get("sandbox/messages?to=new@example.net");
    expect([html, await subjects(`?after=${id}`)]).toEqual([null, ["2", "3", "4"]]);
  });

  test("a wait that runs out says what there is, and a wrong filter is refused", async () => {
    const message = expect.stringMatching(/^0 of 1 messages matched {"to":"typo"} within 30 ms\..*kim@example\.com/);
    expect(await api("GET", "sandbox/messages/wait?to=typo&timeout=30")).toEqual([408, { message }]);
    for (const query of ["subjekt=x", "timeout=soon", "timeout=999999", "count=0", "to=", "text=%00"]) {
      expect([query, (await api("GET", `sandbox/messages/wait?${query}`))[0]]).toEqual([query, 400]);
    }
  });
});

describe("SMTP", () => {
  async function begin(service: "smtp" | "lmtp" | "submission") {
    const session = await openSmtp(postern.ports[service]);
    await session.send(`${service === "lmtp" ? "LHLO" : "EHLO"} client`, "250");
    if (service === "submission") await session.send(`AUTH PLAIN ${btoa("kim\0kim\0p@ss:word")}`, "235");
    await session.send("MAIL FROM:<a@example.net>", "250");
    return session;
  }

  test("a login is optional on GreenMail's two ports, and is checked", async () => {
    await deliver(postern.ports.smtp, [note("a@example.net", "25")], KIM);
    await expect(deliver(postern.ports.smtp, [], { ...KIM, password: "no" })).rejects.toThrow("535");
    for (const auth of [undefined, { user: KIM.address, pass: KIM.password }]) {
      const tls = { secure: true, tls: { rejectUnauthorized: false } };
      const transport = createTransport({ host: "127.0.0.1", port: postern.ports.submissions, auth, ...tls });
      await transport.sendMail({ from: "kim@example.com", to: "a@example.net", subject: "465" });
    }
    expect(await subjects("/wait?to=a@example.net&count=3&timeout=100000")).toEqual(["25", "465", "465"]);
  });

  test.each(["smtp", "lmtp", "submission"] as const)("recipients fail on purpose on %s", async (service) => {
    const { send, socket } = await begin(service);
    await send("RCPT TO:<fail-451@example.net>", "451 4.3.0");
    await send("RCPT TO:<FAIL-550+tag@example.org>", "550 5.1.1");
    await send("RCPT TO:<fail-250@example.org>", "250");
    await send("RCPT TO:<fail-421@example.org>", "421 4.3.2");
    socket.destroy();
  });

  test("fail-timeout gets no answer until the server stops, and what was received survives a restart", async () => {
    const sessions = await Promise.all((["smtp", "lmtp", "submission"] as const).map(begin));
    const answers = sessions.map(({ send }) => send("RCPT TO:<fail-timeout@example.org>", "421 4.3.2 Shutting down"));
    const waiting = api("GET", "sandbox/messages/wait?to=nobody&timeout=200000");
    await postern.deliver(note("kim@example.com", "Kept"));
    await postern.restart();
    await Promise.all(answers);
    expect(await waiting).toEqual([503, { message: "The sandbox is stopping." }]);
    expect(await subjects("?to=kim&mailbox=INBOX")).toEqual(["Grüße", "Kept"]);
  });
});
