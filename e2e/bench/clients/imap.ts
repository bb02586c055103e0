import { randomBytes } from "node:crypto";
import type { Letter } from "../mail/mail.ts";
import { Reply, type Response, splitResponses } from "./responses.ts";
import { type Address, Wire } from "./wire.ts";

/** A mail server that lets any new user in with one password. */
export interface Server {
  name: string;
  imap: Address;
  lmtp: Address;
  password: string;
}

/**
 * The tag of every command. It is random and so in no message, which lets the client find the end of a reply without
 * parsing its literals.
 */
const TAG = `t${randomBytes(6).toString("hex")}`;
const COMPLETION = new RegExp(`(?:^|\n)${TAG} (.*)\r\n`);
const BATCH = 200;

export class Imap {
  readonly wire: Wire;

  private constructor(wire: Wire) {
    this.wire = wire;
  }

  static async logIn({ imap, password }: Pick<Server, "imap" | "password">, user: string): Promise<Imap> {
    const client = new Imap(await Wire.open(imap));
    await client.wire.until(/\r\n/);
    await client.run(`LOGIN ${JSON.stringify(user)} ${JSON.stringify(password)}`);
    return client;
  }

  /** Sends a command and returns the reply. Throws unless it ends in OK. */
  async run(command: string, rest: readonly (string | Buffer)[] = []): Promise<Reply> {
    this.wire.send(rest.length > 0 ? [`${TAG} ${command}`, ...rest, "\r\n"] : [`${TAG} ${command}\r\n`]);
    const { chunks, match } = await this.wire.until(COMPLETION);
    if (!match[1]?.startsWith("OK")) throw new Error(`${command} was answered: ${match[1]}`);
    return new Reply(chunks);
  }

  /** Runs a command and passes each response to `each`, for a reply that is too large to keep in memory. */
  async stream(command: string, each: (response: Response) => void): Promise<void> {
    this.wire.sink = splitResponses(each);
    await this.run(command);
    this.wire.sink = null;
  }

  /** Appends the messages to the inbox, by MULTIAPPEND in batches of 200. */
  async append(messages: readonly Pick<Letter, "raw">[]): Promise<void> {
    for (let start = 0; start < messages.length; start += BATCH) {
      const literals = messages.slice(start, start + BATCH).flatMap(({ raw }) => [` {${raw.length}+}\r\n`, raw]);
      await this.run("APPEND INBOX", literals);
    }
  }

  async status(mailbox: string, item: "MESSAGES" | "UNSEEN" | "HIGHESTMODSEQ" | "UIDVALIDITY"): Promise<number> {
    return (await this.run(`STATUS ${mailbox} (${item})`)).number(/^\* STATUS .* (\d+)\)/);
  }

  async has(mailbox: string): Promise<boolean> {
    return (await this.run(`LIST "" ${mailbox}`)).responses(/^\* LIST/).length > 0;
  }

  /** Selects the inbox and returns its number of messages. */
  async select(): Promise<number> {
    return (await this.run("SELECT INBOX")).number(EXISTS);
  }

  async idle(): Promise<void> {
    this.wire.send([`${TAG} IDLE\r\n`]);
    await this.wire.until(/^\+.*\r\n/m);
  }

  /** During IDLE, waits for the next EXISTS response and returns its message count. */
  async news(): Promise<number> {
    return Number((await this.wire.until(EXISTS)).match[1]);
  }

  close(): void {
    this.wire.socket.destroy();
  }
}

const EXISTS = /^\* (\d+) EXISTS/m;
