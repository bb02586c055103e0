import { type Address, Wire } from "./wire.ts";

/** These match the final lines of one and of three SMTP replies, and capture each reply code. */
const ONE_REPLY = /^(\d{3}) .*\r\n/m;
const THREE_REPLIES = /^(\d{3}) .*\r\n(\d{3}) .*\r\n(\d{3}) .*\r\n/m;

/** Dot-stuffs a message and adds the final dot, for DATA. Call it before the clock starts. */
export function asData(raw: Buffer): Buffer {
  return Buffer.from(`${raw.toString("latin1").replace(/^\./gm, "..")}.\r\n`, "latin1");
}

/** An SMTP or LMTP client that pipelines, as mail servers do. */
export class Sender {
  readonly #wire: Wire;

  private constructor(wire: Wire) {
    this.#wire = wire;
  }

  static async open(address: Address, hello: "LHLO" | "EHLO"): Promise<Sender> {
    const sender = new Sender(await Wire.open(address));
    await sender.#ask("", ONE_REPLY, "220");
    await sender.#ask(`${hello} bench.example\r\n`, ONE_REPLY, "250");
    return sender;
  }

  /** Sends one message, and resolves when the server has accepted it with 250. */
  async deliver(recipient: string, data: Buffer): Promise<void> {
    await this.#ask(
      `MAIL FROM:<sender@bench.example>\r\nRCPT TO:<${recipient}>\r\nDATA\r\n`,
      THREE_REPLIES,
      "250 250 354",
    );
    await this.#ask(data, ONE_REPLY, "250");
  }

  close(): void {
    this.#wire.socket.destroy();
  }

  async #ask(request: string | Buffer, replies: RegExp, expected: string): Promise<void> {
    this.#wire.send([request]);
    const { match } = await this.#wire.until(replies);
    if (match.slice(1).join(" ") !== expected) throw new Error(`Expected ${expected}, and got: ${match[0]}`);
  }
}
