import { once } from "node:events";
import { type AddressInfo, createServer, type Socket } from "node:net";
import { buffer } from "node:stream/consumers";
import { afterEach } from "vitest";
import type { Account, AccountPolicy } from "../../accounts/api.ts";
import { PAT, useAccounts } from "../../accounts/test-support/fixture.ts";
import { createDeliverer } from "../../inbound/deliver.ts";
import { createLogger } from "../../logging/logger.ts";
import { createDns } from "../../net/dns.ts";
import { createTestCertificates } from "../../net/test-support/certificates.ts";
import { startDnsServer } from "../../net/test-support/dns-server.ts";
import { createOutbound } from "../../outbound/outbound.ts";
import { parseSettings } from "../../settings/settings.ts";
import { createSmtpServer, createSubmissionServer, type SmtpServerOptions } from "../server.ts";
import { SmtpClient } from "./client.ts";

const TRACE = /^Return-Path: .*\r\nDelivered-To: .*\r\nReceived: .*\r\n(?:\t.*\r\n)*?\t\w{3}, .* \+0000\r\n/;

export const MESSAGE = "From: ada@example.com\r\nSubject: Shed key\r\n\r\nThe key is under the pot.\r\n";
export const certificates = await createTestCertificates();

type Options = Partial<Omit<SmtpServerOptions, "protocol">> & {
  protocol?: "smtp" | "lmtp" | "submission";
  policy?: AccountPolicy;
  cramMd5?: boolean;
  tls?: "implicit" | "starttls";
  /** The address that clients seem to come from. */
  from?: string;
  /** Settings for sending. */
  env?: Record<string, string>;
};

/** Real listeners over a real store, which is audited after each test. */
export function useSmtp() {
  const fixture = useAccounts();
  const stops: (() => Promise<void>)[] = [];
  afterEach(async () => {
    for (const stop of stops.splice(0).reverse()) await stop();
  });

  /** Creates an `Outbound` that delivers local mail, and leaves the rest in the queue. */
  async function idleOutbound(parts, env: Options["env"]) {
    const { database, store } = fixture;
    const dns = await startDnsServer();
    const settings = parseSettings({ POSTERN_DOMAIN: "example.org", ...env });
    const outbound = createOutbound({ ...parts, database, store, settings, dns: createDns([dns.address]) });
    stops.push(() => outbound.close().finally(() => dns.close()));
    return outbound;
  }

  /** A server with the accounts pat@example.org and kim@example.org. */
  async function serve({ policy, cramMd5, from, env, tls = "starttls", protocol = "smtp", ...options }: Options = {}) {
    const accounts = await fixture.start({ policy, cramMd5 });
    const [pat, kim] = [await accounts.create(PAT), await accounts.create({ ...PAT, address: "kim@example.org" })];
    const logged: string[] = [];
    const log = createLogger("debug", { write: (line) => logged.push(line) });
    const inbound = createDeliverer({ store: fixture.store });
    const hostname = "mail.example.org";
    const parts = { hostname, accounts, inbound, certificates, log };
    const server =
      protocol === "submission"
        ? createSubmissionServer({
            ...parts,
            authenticator: accounts,
            outbound: await idleOutbound(parts, env),
            ...options,
          })
        : createSmtpServer({ protocol, ...parts, ...options });
    const sockets = new Set<Socket>();
    const listener = createServer((socket) => {
      sockets.add(socket.once("close", () => sockets.delete(socket)));
      if (from) Object.defineProperty(socket, "remoteAddress", { value: from });
      server.accept(socket, tls);
    });
    await once(listener.listen(0, "127.0.0.1"), "listening");
    const { port } = listener.address() as AddressInfo;
    const clients: SmtpClient[] = [];
    stops.push(async () => {
      for (const client of clients) client.close();
      listener.close();
      await server.drain();
    });

    async function connect() {
      const client = await SmtpClient.connect(port);
      clients.push(client);
      return client;
    }
    async function greet(hello = `${protocol === "lmtp" ? "LHLO" : "EHLO"} client.example.com`) {
      const client = await connect();
      await client.reply();
      await client.say(hello);
      return client;
    }
    return { server, port, accounts, pat, kim, logged, sockets, connect, greet };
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
