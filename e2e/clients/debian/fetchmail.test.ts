import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { INBOX } from "../mail.ts";
import { serverForClients } from "../server.ts";

const { postern, folder, certificateFile, userWithMail, run, inMailbox } = await serverForClients();

test("fetchmail collects each message once over POP3, and then empties the inbox", async () => {
  const user = await userWithMail();
  const [settings, spool] = [join(folder, "fetchmailrc"), join(folder, "collected")];

  /** Returns what this run has collected. */
  async function collect(port: number, options: string) {
    writeFileSync(spool, "");
    const password = user.password.replace(/["\\]/g, (special) => `\\x${special.charCodeAt(0).toString(16)}`);
    const account = `user "${user.address}" password "${password}" sslcertfile "${certificateFile}" ${options}`;
    const delivery = `no rewrite mda "cat >> ${spool}"`;
    writeFileSync(settings, `poll localhost port ${port} protocol pop3 uidl ${account} ${delivery}\n`, { mode: 0o600 });
    const files = ["--fetchmailrc", settings, "--pidfile", join(folder, "fetchmail.pid")];
    await run(["fetchmail", "--nosyslog", ...files], user, { FETCHMAILHOME: folder });
    return readFileSync(spool, "latin1");
  }

  const first = await collect(postern.ports.pop3, "sslproto tls1.2+ keep");
  for (const message of INBOX) expect(first).toContain(message.replaceAll("\r", ""));

  await postern.deliver({ to: user.address, raw: "Subject: Meanwhile\r\n\r\n.Hello\r\n" });
  const second = await collect(postern.ports.pop3s, "ssl keep");
  expect(second).toContain("\n\n.Hello\n");
  expect(second).not.toContain("Invoice 42");

  expect(await collect(postern.ports.pop3s, "ssl fetchall no keep")).toContain("Invoice 42");
  expect(await inMailbox(user, "INBOX", async (client) => client.mailbox.exists)).toBe(0);
});
