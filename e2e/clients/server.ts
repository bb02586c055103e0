import { writeFileSync } from "node:fs";
import { join } from "node:path";
import type { ImapFlow } from "imapflow";
import { afterAll, beforeAll } from "vitest";
import { createTestDatabase } from "../../db/test-support/database.ts";
import { generateSelfSigned } from "../../server/net/tls/self-signed.ts";
import { urlOf } from "../test-support/database-url.ts";
import { Postern, type User } from "../test-support/postern.ts";
import { Launched, succeeded } from "../test-support/process.ts";
import { INBOX } from "./mail.ts";

/** A password with characters that clients must quote or escape. */
const PASSWORD = 'a "quoted" \\ pass{3}word';

/** A server for one file's tests, with a certificate that its clients can verify. */
export async function serverForClients() {
  const { database, drop } = await createTestDatabase();
  const postern = new Postern({
    env: { DATABASE_URL: urlOf(database), POSTERN_HTTP_PORT: "off", POSTERN_HTTPS_PORT: "off" },
  });
  const folder = postern.folder.path;
  const [certificateFile, keyFile] = [join(folder, "cert.pem"), join(folder, "key.pem")];
  const { cert, key } = await generateSelfSigned(["localhost", "127.0.0.1"]);
  writeFileSync(certificateFile, cert);
  writeFileSync(keyFile, key);
  Object.assign(postern.env, { POSTERN_TLS_CERT: certificateFile, POSTERN_TLS_KEY: keyFile });
  beforeAll(() => postern.start());
  afterAll(() => postern.close().finally(drop));

  async function userWithMail() {
    const user = await postern.addUser(undefined, PASSWORD);
    await postern.deliver(...INBOX.map((raw) => ({ to: user.address, raw })));
    return user;
  }

  /** Runs a client's program, which is told where to connect by its environment. Returns what it prints. */
  async function run(command: string[], { address, password }: User, env = {}) {
    const { imap, imaps, pop3, pop3s } = postern.ports;
    const connection = {
      IMAP_PORT: String(imap),
      IMAPS_PORT: String(imaps),
      POP3_PORT: String(pop3),
      POP3S_PORT: String(pop3s),
      IMAP_USER: address,
      IMAP_PASSWORD: password,
      IMAP_CERTIFICATE: certificateFile,
    };
    const program = new Launched(command, { cwd: folder, env: { ...connection, ...env } });
    return succeeded(command.join(" "), await program.ended).stdout;
  }

  /** Works in a mailbox as another of the user's devices would. */
  async function inMailbox<Result>(user: User, mailbox: string, work: (client: ImapFlow) => Promise<Result>) {
    const client = await postern.imap(user);
    await client.mailboxOpen(mailbox);
    return work(client).finally(() => client.logout());
  }

  /** Lists a mailbox: each message's subject, followed by its permanent flags. */
  function summary(user: User, mailbox: string) {
    return inMailbox(user, mailbox, async (client) =>
      (await client.fetchAll("1:*", { envelope: true, flags: true })).map(({ envelope, flags }) => [
        envelope.subject,
        ...[...flags].filter((flag) => flag !== "\\Recent").sort(),
      ]),
    );
  }

  return { postern, folder, cert, certificateFile, userWithMail, run, inMailbox, summary };
}
