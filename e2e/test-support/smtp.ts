import { connect } from "node:net";
import { createInterface } from "node:readline";

export interface Delivery {
  from?: string;
  to: string | string[];
  /** The whole message. In a string, bare line feeds become CRLF. */
  raw: string | Buffer;
}

/** An SMTP or LMTP session, a line at a time. */
export async function openSmtp(port: number) {
  const socket = connect({ host: "127.0.0.1", port, noDelay: true });
  const lines = createInterface({ input: socket })[Symbol.asyncIterator]();

  /** Returns the last line of the next reply, and throws unless it begins with `expected`. */
  async function reply(expected: string) {
    for (;;) {
      const { value: line = "(the connection closed)" } = await lines.next();
      if (line[3] === "-") continue;
      if (line.startsWith(expected)) return line;
      socket.destroy();
      throw new Error(`Expected ${expected}, and got: ${line}`);
    }
  }

  function send(data: string | Buffer, expected: string) {
    socket.write(typeof data === "string" ? `${data}\r\n` : data);
    return reply(expected);
  }

  await reply("220");
  return { socket, reply, send };
}

/** Delivers in order over one connection, and resolves when the server has acknowledged every message. */
export async function deliver(port: number, deliveries: Delivery[], login?: { address: string; password: string }) {
  const { send } = await openSmtp(port);
  await send("EHLO client.example.net", "250");
  if (login) await send(`AUTH PLAIN ${Buffer.from(`\0${login.address}\0${login.password}`).toString("base64")}`, "235");
  for (const { from = "sender@example.net", to, raw } of deliveries) {
    const recipients = [to].flat();
    await send(`MAIL FROM:<${from}>${/[^ -~]/.test(from + recipients) ? " SMTPUTF8" : ""}`, "250");
    for (const recipient of recipients) await send(`RCPT TO:<${recipient}>`, "250");
    await send("DATA", "354");
    await send(dotStuffed(typeof raw === "string" ? Buffer.from(raw.replace(/\r?\n/g, "\r\n")) : raw), "250");
  }
  await send("QUIT", "221");
}

export function dotStuffed(message: Buffer) {
  const text = message.toString("latin1").replace(/(^|\n)\./g, "$1..");
  return Buffer.from(`${text}${text.endsWith("\r\n") ? "" : "\r\n"}.\r\n`, "latin1");
}
