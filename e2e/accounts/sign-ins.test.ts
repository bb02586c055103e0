import { once } from "node:events";
import { connect } from "node:net";
import { userInfo } from "node:os";
import { afterAll, expect, test } from "vitest";
import { startDnsServer } from "../../server/net/test-support/dns-server.ts";
import { startPostern } from "../test-support/postern.ts";

const dns = await startDnsServer();
const postern = await startPostern({
  env: { POSTERN_DNS_SERVERS: dns.address, POSTERN_HTTP_PORT: "off", POSTERN_HTTPS_PORT: "off", SUDO_USER: "" },
});
afterAll(() => postern.close().finally(dns.close));

const run = (command: string, input?: string) => postern.run(command.split(" "), { input });
const logged = (event: string) =>
  postern.server.stderr
    .split("\n")
    .filter((line) => line.includes(`"event":"${event}"`))
    .map((line) => JSON.parse(line));

/** Sends each line once the server has answered the one before, and resolves when `last` has come. */
async function talk(port: number, lines: string[], last: RegExp) {
  const socket = connect(port, "127.0.0.1").on("error", () => {});
  let heard = "";
  socket.on("data", (data) => {
    heard += data;
    if (lines.length > 0) socket.write(`${lines.shift()}\r\n`);
  });
  const closed = once(socket, "close");
  await expect.poll(() => heard, { timeout: 60_000 }).toMatch(last);
  return { socket, closed };
}

function logInEverywhere(password: string, outcome: "succeeds" | "fails") {
  const { imap, pop3, submission, managesieve } = postern.ports;
  const plain = btoa(`\0pat\0${password}`);
  const succeeds = outcome === "succeeds";
  return Promise.all([
    talk(imap, [`a AUTHENTICATE PLAIN ${plain}`, 'b ID ("name" "Mail\x1b[2J" "os" "iOS")'], succeeds ? /b OK/ : /a NO/),
    talk(pop3, [`AUTH PLAIN ${plain}`], succeeds ? /\+OK.*\+OK/s : /-ERR/),
    talk(submission, ["EHLO laptop.example", `AUTH PLAIN ${plain}`], succeeds ? /^235/m : /^535/m),
    talk(managesieve, [`AUTHENTICATE "PLAIN" "${plain}"`, 'PUTSCRIPT "s" "keep;"'], succeeds ? /is valid/ : /^NO/m),
  ]);
}

test("commands show, end and unlock every protocol's sign-ins, and the server logs it all", async () => {
  expect(await run("user add pat@example.org --password-stdin", "secret")).toMatchObject({
    status: 0,
    stdout: "Created pat@example.org.\n",
    stderr: expect.stringContaining("warning"),
  });
  const connections = await logInEverywhere("secret", "succeeds");
  for (const { socket } of await logInEverywhere("wrong", "fails")) socket.destroy();
  expect(
    logged("login-failed")
      .map(({ protocol }) => protocol)
      .sort(),
  ).toEqual(["imap", "managesieve", "pop3", "smtp"]);
  await Promise.allSettled(Array.from({ length: 6 }, (_, n) => postern.imap({ address: "pat", password: `${n}` })));
  expect(logged("lockout")).toMatchObject([{ user: "pat@example.org", ip: "127.0.0.1" }]);

  const { stdout } = await run("user sign-ins pat");
  for (const shown of [
    /is locked out until/,
    /IMAP .* Mail\[2J iOS/,
    /SMTP .* laptop\.example/,
    /POP3 .* 1 +Wrong password/,
  ])
    expect(stdout).toMatch(shown);
  expect((await run("user sign-out pat --from 127.0.0.1")).status).toBe(0);
  await Promise.all(connections.map(({ closed }) => closed));
  expect((await run("user unlock pat")).stdout).toBe("Unlocked pat@example.org.\n");
  await (await postern.imap({ address: "pat", password: "secret" })).logout();

  await run("policy --strong-passwords");
  expect(await run("user reset-password pat --password-stdin", "secret")).toMatchObject({
    status: 1,
    stderr: expect.stringContaining("policy"),
  });

  const actions = ["user.add", "script.save", "session.disconnect", "user.unlock", "policy.set"];
  await expect
    .poll(
      () =>
        logged("audit")
          .map(({ action }) => action)
          .sort(),
      { timeout: 60_000 },
    )
    .toEqual(actions.toSorted());
  const [, ...rows] = (await run("audit pat@ --since 1h --csv")).stdout.trim().split("\r\n");
  expect(rows).toEqual([
    expect.stringContaining(`"command","${userInfo().username}"`),
    expect.stringContaining('"session.disconnect"'),
    expect.stringContaining('"managesieve","pat@example.org","127.0.0.1","script.save"'),
    expect.stringContaining('"user.add"'),
  ]);
}, 300_000);
