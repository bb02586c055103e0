import { once } from "node:events";
import { type AddressInfo, createServer, type Socket } from "node:net";
import { buffer } from "node:stream/consumers";
import { afterEach } from "vitest";
import type { Account, AccountPolicy } from "../../accounts/api.ts";
import { PAT, useAccounts } from "../../accounts/test-support/fixture.ts";
import { createInbound } from "../../inbound/inbound.ts";
import { createLogger } from "../../log.ts";
import { createTestCertificates } from "../../net/test-support/certificates.ts";
import { createSmtpServer, type SmtpServerOptions } from "../server.ts";
import { SmtpClient } from "./client.ts";

const TRACE = /^Return-Path: .*\r\nReceived: .*\r\n(?:\t.*\r\n)*?\t\w{3}, .* \+0000\r\n/;

export const MESSAGE = "From: ada@example.com\r\nSubject: Shed key\r\n\r\nThe key is under the pot.\r\n";
export const certificates = await createTestCertificates();

type Options = Partial<SmtpServerOptions> & { policy?: AccountPolicy; tls?: "implicit" | "starttls" };

/** Real listeners over a real store, which is audited after each test. */
export function useSmtp() {
  const fixture = useAccounts();
  const stops: (() => Promise<void>)[] = [];
  afterEach(async () => {
    for (const stop of stops.splice(0)) await stop();
  });

  /** A server with the accounts pat@example.org and kim@example.org. */
  async function serve({ policy, tls = "starttls", protocol = "smtp", ...options }: Options = {}) {
    const accounts = await fixture.start({ policy });
    const [pat, kim] = [await accounts.create(PAT), await accounts.create({ ...PAT, address: "kim@example.org" })];
    const logged: string[] = [];
    const log = createLogger("debug", { write: (line) => logged.push(line) });
    const inbound = createInbound({ store: fixture.store });
    const hostname = "mail.example.org";
    const server = createSmtpServer({ protocol, hostname, accounts, inbound, certificates, log, ...options });
    const sockets = new Set<Socket>();
    const listener = createServer((socket) => {
      sockets.add(socket.once("close", () => sockets.delete(socket)));
      server.accept(socket, tls);
    });
    await once(listener.listen(0, "127.0.0.1"), "listening");
    const clients: SmtpClient[] = [];
    stops.push(async () => {
      for (const client of clients) client.close();
      listener.close();
      await server.drain();
    });

    async function connect() {
      const client = await SmtpClient.connect((listener.address() as AddressInfo).port);
      clients.push(client);
      return client;
    }
    async function greet(hello = `${protocol === "lmtp" ? "LHLO" : "EHLO"} client.example.com`) {
      const client = await connect();
      await client.reply();
      await client.say(hello);
      return client;
    }
    return { server, accounts, pat, kim, logged, sockets, connect, greet };
  }

  async function contents({ id }: Account) {
    const mail = fixture.store.account(id);
    const mailbox = await mail.findMailbox("INBOX");
    if (!mailbox) throw new Error("The account has no INBOX");
    const index = await mail.index(mailbox.id);
    return index.entries().map(({ emailId, size }) => mail.content({ id: emailId, size }));
  }

  /** Each message of the inbox, split below the trace headers. `message` has a character for each octet. */
  async function inbox(account: Account) {
    const stored = await Promise.all((await contents(account)).map((content) => buffer(content.read())));
    return stored.map((bytes) => {
      const [trace = ""] = TRACE.exec(bytes.toString()) ?? [];
      return { trace, message: bytes.toString("latin1", Buffer.byteLength(trace)) };
    });
  }

  return { fixture, serve, contents, inbox };
}
