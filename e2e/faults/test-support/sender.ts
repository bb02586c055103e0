import { LineClient } from "../../../server/net/test-support/line-client.ts";
import type { Postern } from "../../test-support/postern.ts";
import { dotStuffed } from "../../test-support/smtp.ts";
import type { Actor, Role } from "./actor.ts";
import { Interrupted } from "./imap.ts";
import { writeLetter } from "./letters.ts";

export const STRANGER = "stranger@example.net";

/** An SMTP or LMTP client that delivers to local users, or submits mail to one local and one remote recipient. */
export class Sender implements Actor {
  readonly #role: Role;
  readonly #service: "smtp" | "lmtp" | "submission";
  #client = new LineClient();
  #written = 0;

  constructor(role: Role, service: "smtp" | "lmtp" | "submission") {
    this.#role = role;
    this.#service = service;
  }

  async connect(ports: Postern["ports"]) {
    const { address, password } = this.#role.user;
    this.#client = LineClient.to(ports[this.#service]);
    await this.#hear("220");
    await this.#say(`${this.#service === "lmtp" ? "LHLO" : "EHLO"} client.example.net`, "250");
    if (this.#service === "submission") await this.#say(`AUTH PLAIN ${btoa(`\0${address}\0${password}`)}`, "235");
  }

  async act() {
    const { name, user, users, ledger, random } = this.#role;
    const submits = this.#service === "submission";
    const from = submits ? user.address : STRANGER;
    const recipients = random.some(users, submits ? 1 : 2).map(({ address }) => address);
    const { raw, letter } = writeLetter(random, `${name}.${++this.#written}`, from);
    await this.#say(`MAIL FROM:<${from}>`, "250");
    for (const to of submits ? [...recipients, STRANGER] : recipients) await this.#say(`RCPT TO:<${to}>`, "250");
    await this.#say("DATA", "354");

    // The server commits each recipient's copy separately, so each is a request of its own in the ledger.
    const copies = recipients.map((account) => ledger.add(account, letter));
    const requests = copies.map((copy) => ledger.begin(this.#service, [[copy, { mailbox: "INBOX", flags: [] }]]));
    const sendings = submits ? copies.map((copy) => ({ letter, copy, acknowledged: false })) : [];
    ledger.sendings.push(...sendings);
    this.#client.write(dotStuffed(Buffer.from(raw, "latin1")));
    for (const [index, request] of requests.entries()) {
      if (index === 0 || this.#service === "lmtp") await this.#hear("250");
      ledger.acknowledge(request);
    }
    for (const sending of sendings) sending.acknowledged = !ledger.sealed;
  }

  disconnect() {
    this.#client.socket?.destroy();
  }

  #say(line: string, code: string) {
    this.#client.write(`${line}\r\n`);
    return this.#hear(code);
  }

  async #hear(code: string) {
    let line = await this.#client.line();
    while (line?.[3] === "-") line = await this.#client.line();
    if (line === null || line.startsWith("4")) throw new Interrupted(line ?? "closed");
    if (!line.startsWith(code)) throw new Error(`Expected ${code}, and got: ${line}`);
  }
}
