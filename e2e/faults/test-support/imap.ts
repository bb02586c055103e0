import { connect } from "node:net";
import { Client } from "../../../server/imap/test-support/client.ts";
import type { User } from "../../test-support/postern.ts";

/**
 * The connection ended, or the server reported a temporary failure. Any other error counts as a fault in the server.
 */
export class Interrupted extends Error {}

/** An IMAP session whose commands throw unless they end in OK. Strings hold one byte per character (latin1). */
export class Imap {
  readonly client: Client;

  constructor(port: number) {
    this.client = new Client(connect({ host: "127.0.0.1", port, noDelay: true }));
  }

  async logIn({ address, password }: User) {
    await this.run(`LOGIN ${address} "${password}"`);
    return this;
  }

  /** Returns every response, the tagged one last. */
  async run(command: string): Promise<string[]> {
    this.client.write(Buffer.from(`a ${command}\r\n`, "latin1"));
    const responses = await this.client.answer();
    const last = responses.at(-1) ?? "";
    if (last.startsWith("a OK ")) return responses;
    if (!last.startsWith("a ")) throw new Interrupted(last.startsWith("* BYE") ? last : "closed");
    if (last.startsWith("a NO [UNAVAILABLE]")) throw new Interrupted(last.slice(2));
    throw new Error(`${command.slice(0, 40)} was answered: ${last}`);
  }

  async select(mailbox: string) {
    const text = (await this.run(`SELECT ${mailbox}`)).join("\n");
    const numberAfter = (code: string) => Number(new RegExp(`\\[${code} (\\d+)`).exec(text)?.[1]);
    return { uidValidity: numberAfter("UIDVALIDITY"), uidNext: numberAfter("UIDNEXT") };
  }

  /** Fetches the flags and source of the selected mailbox's messages from `firstUid` to `lastUid`. */
  async read(firstUid: number, lastUid: number | "*" = "*") {
    const responses = await this.run(`UID FETCH ${firstUid}:${lastUid} (FLAGS BODY.PEEK[])`);
    return responses.flatMap((response) => {
      const literal = /BODY\[\] \{(\d+)\}\r\n/.exec(response);
      if (!literal) return [];
      const start = literal.index + literal[0].length;
      const end = start + Number(literal[1]);
      const rest = response.slice(0, start) + response.slice(end);
      const uid = Number(/UID (\d+)/.exec(rest)?.[1]);
      const flags = (/FLAGS \((.*?)\)/.exec(rest)?.[1] ?? "").split(" ").filter((flag) => flag && flag !== "\\Recent");
      return uid < firstUid ? [] : [{ uid, flags, raw: response.slice(start, end) }];
    });
  }

  close() {
    this.client.socket.destroy();
  }
}

export function uidsIn(set = "") {
  return set.split(",").flatMap((range) => {
    const [first = 0, last = first] = range.split(":").map(Number);
    return Array.from({ length: last - first + 1 }, (_, index) => first + index);
  });
}
