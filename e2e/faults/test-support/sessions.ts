import { onTestFinished } from "vitest";
import { LineClient } from "../../../server/net/test-support/line-client.ts";
import type { Service } from "../../../server/settings/ports.ts";
import type { Postern, User } from "../../test-support/postern.ts";

/** For each protocol: the last line of an answer, and the commands up to and including logging in. */
const PROTOCOLS = {
  smtp: { last: /^\d+ /, opening: () => ["EHLO client.example.net"] },
  lmtp: { last: /^\d+ /, opening: () => ["LHLO client.example.net"] },
  submission: { last: /^\d+ /, opening: (user: User) => ["EHLO client.example.net", `AUTH PLAIN ${plain(user)}`] },
  imap: { last: /^(a|\+|\* BYE) /, opening: (user: User) => [`a AUTHENTICATE PLAIN ${plain(user)}`] },
  pop3: { last: /^(\+OK|-ERR)/, opening: (user: User) => [`AUTH PLAIN ${plain(user)}`] },
  managesieve: { last: /^(OK|NO|BYE)/, opening: (user: User) => [`AUTHENTICATE "PLAIN" "${plain(user)}"`] },
} satisfies Partial<Record<Service, object>>;

export type Protocol = keyof typeof PROTOCOLS;
export const ALL_PROTOCOLS = Object.keys(PROTOCOLS) as Protocol[];

const plain = ({ address, password }: User) => btoa(`\0${address}\0${password}`);

/** Opens a logged-in session that is closed when the test ends. `welcome` is the server's reply to logging in. */
export async function openSession(postern: Postern, protocol: Protocol, user: User) {
  const client = LineClient.to(postern.ports[protocol]);
  onTestFinished(() => void client.socket.destroy());
  const { last, opening } = PROTOCOLS[protocol];

  async function hear(pattern = last): Promise<string> {
    for (;;) {
      const line = await client.line();
      if (line === null || pattern.test(line)) return line ?? "(closed)";
    }
  }

  /** Sends the commands in turn, stopping at the first that is refused. Returns the last reply. */
  async function say(...commands: string[]) {
    let answer = "";
    for (const command of commands) {
      client.write(`${command}\r\n`);
      answer = await hear();
      if (!/^([23]|a OK|\+|OK)/.test(answer)) break;
    }
    return answer;
  }

  await hear(protocol === "imap" ? /^\* OK/ : last);
  return { client, hear, say, welcome: await say(...opening(user)) };
}

export async function openSessions(postern: Postern, user: User) {
  const sessions = ALL_PROTOCOLS.map(async (protocol) => [protocol, await openSession(postern, protocol, user)]);
  return Object.fromEntries(await Promise.all(sessions)) as Record<Protocol, Awaited<ReturnType<typeof openSession>>>;
}

/** Returns the commands that send a message from the user to the same user, by SMTP, LMTP or submission. */
export function mailing({ address }: User, text = "Hello") {
  return ["RSET", `MAIL FROM:<${address}>`, `RCPT TO:<${address}>`, "DATA", `From: ${address}\r\n\r\n${text}\r\n.`];
}

export function appending(text = "Hello") {
  const raw = `Subject: Appended\r\n\r\n${text}\r\n`;
  return `a APPEND INBOX {${raw.length}+}\r\n${raw}`;
}

export async function readiness(postern: Postern) {
  const response = await fetch(`${postern.url}/readyz`);
  return `${response.status} ${(await response.text()).trim()}`;
}
