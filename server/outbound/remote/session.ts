import { connect, isIP, type Socket } from "node:net";
import { Readable } from "node:stream";
import SMTPConnection, { type SMTPError } from "nodemailer/lib/smtp-connection";
import type { Content } from "../../mime/types.ts";
import { isAscii, printable, remoteAddress } from "../address.ts";
import { type Claimed, type Result, type Verdict, verdict, type Waiting } from "../queue/types.ts";
import { fromError, fromReply } from "./replies.ts";

export interface Server {
  name: string;
  /** An IP address, so that the library looks nothing up. */
  address: string;
  port: number;
  /** `verified` is STARTTLS with a certificate for `name`, which `implicit` needs too. */
  tls: "none" | "opportunistic" | "verified" | "implicit";
  login?: { user: string; pass: string };
  isSmartHost?: boolean;
  ca: string[] | undefined;
  ownName: string;
}

export interface Parcel extends Pick<Claimed, "sender" | "eightBit" | "utf8Header"> {
  content: Content;
  signal: AbortSignal;
}

const CONNECT_TIMEOUT = 30_000;
/** RFC 5321 §4.5.3.2.1. The library's ten minutes of silence suit the other steps. */
const GREETING_TIMEOUT = 5 * 60_000;
/** Ends a conversation with a server that answers a byte at a time. */
const LONGEST_SESSION = 60 * 60_000;

/** One connection and one message. It never throws, and gives a result for every recipient. */
export async function converse(server: Server, parcel: Parcel, recipients: readonly Waiting[]): Promise<Result[]> {
  const session = new Session(server, parcel.signal);
  try {
    const extensions = await session.open();
    return await session.transfer(parcel, recipients, extensions);
  } catch (error) {
    // RFC 7435 §3: a server with broken TLS still gets its mail, unless its domain has promised better.
    if (server.tls !== "opportunistic" || !session.failedAtTls(error as SMTPError) || parcel.signal.aborted) {
      return recipients.map((to) => ({
        ...to,
        ...fromError(error as SMTPError, server, session.failedAtTls(error as SMTPError)),
      }));
    }
  } finally {
    session.close();
  }
  return converse({ ...server, tls: "none" }, parcel, recipients);
}

class Session {
  readonly #server: Server;
  readonly #socket: Socket;
  readonly #smtp: SMTPConnection;
  readonly #broken: Promise<never>;
  readonly #signal: AbortSignal;
  readonly #deadline: NodeJS.Timeout;
  readonly #interrupt = (): void => void this.#socket.destroy(new Error("This server is stopping"));
  #isSound = false;

  constructor(server: Server, signal: AbortSignal) {
    const { name, address, port, tls, ca, ownName } = server;
    const socket = connect({ host: address, port, timeout: CONNECT_TIMEOUT });
    const smtp = new SMTPConnection({
      connection: socket,
      host: name,
      port,
      name: ownName,
      servername: isIP(name) ? undefined : name,
      secure: tls === "implicit",
      requireTLS: tls === "verified",
      ignoreTLS: tls === "none",
      tls: { ca, rejectUnauthorized: tls !== "opportunistic" },
      connectionTimeout: GREETING_TIMEOUT,
      greetingTimeout: GREETING_TIMEOUT,
      maxResponseSize: 64 * 1024,
    });
    this.#broken = new Promise((_resolve, reject) => {
      socket.on("error", reject);
      smtp.on("error", reject);
      // A tick later, because the library ends first and only then gives the reply that explains why.
      smtp.on("end", () => setImmediate(reject, new Error("The connection closed")));
    });
    this.#broken.catch(() => {});
    socket.once("timeout", () => socket.connecting && socket.destroy(new Error("No answer")));
    this.#deadline = setTimeout(() => socket.destroy(new Error("The server is too slow")), LONGEST_SESSION);
    signal.addEventListener("abort", this.#interrupt);
    [this.#server, this.#socket, this.#smtp, this.#signal] = [server, socket, smtp, signal];
  }

  /** Returns the extensions that the server offers, each with its parameters. */
  async open(): Promise<Map<string, string>> {
    const { login } = this.#server;
    await this.#step((done) => this.#socket.once("connect", done));
    await this.#step((done) => this.#smtp.connect(done));
    const lines = (this.#smtp.lastServerResponse || "").toUpperCase().split("\n").slice(1);
    if (login) await this.#step((done) => this.#smtp.login({ ...login }, done));
    this.#isSound = true;
    return new Map(
      lines.map((line) => line.slice(4).trim().split(" ")).map(([name = "", value = ""]) => [name, value]),
    );
  }

  async transfer(parcel: Parcel, recipients: readonly Waiting[], extensions: Map<string, string>): Promise<Result[]> {
    const { name } = this.#server;
    const pathOf = (address: string): string => remoteAddress(address)?.path ?? address;
    const from = pathOf(parcel.sender);
    const paths = recipients.map(({ address }) => pathOf(address));
    const refusals = new Map(paths.map((path) => [path, unfit(parcel, [from, path], extensions, name)]));
    const to = paths.filter((path) => !refusals.get(path));
    // The library notes each refused recipient here, which is the only trace of them if the data then fails.
    const envelope = {
      from,
      to,
      size: parcel.content.size,
      use8BitMime: parcel.eightBit,
      rejectedErrors: [] as SMTPError[],
    };

    let rest = verdict("4.3.0", "The message was not offered.", name);
    if (to.length > 0) {
      if (parcel.utf8Header && extensions.has("SMTPUTF8")) this.#declareUtf8();
      const data = Readable.from(parcel.content.read(), { objectMode: false });
      rest = await this.#step<{ response: string }>((done) => this.#smtp.send(envelope, data, done)).then(
        (sent) => fromReply(sent?.response ?? "", name),
        (error: SMTPError) => {
          this.#isSound = error.code === "EENVELOPE";
          if (error.command === "MAIL FROM") envelope.rejectedErrors = [];
          return fromError(error, this.#server, false);
        },
      );
    }
    for (const error of envelope.rejectedErrors)
      refusals.set(error.recipient ?? "", fromError(error, this.#server, false));
    return recipients.map((recipient) => ({ ...recipient, ...(refusals.get(pathOf(recipient.address)) ?? rest) }));
  }

  failedAtTls({ code }: SMTPError): boolean {
    return code === "ETLS" || this.#smtp.upgrading === true;
  }

  /** A transfer that broke off must not be ended politely: QUIT would be taken for more of the message. */
  close(): void {
    clearTimeout(this.#deadline);
    this.#signal.removeEventListener("abort", this.#interrupt);
    if (this.#isSound) this.#smtp.quit();
    this.#smtp.close();
    if (!this.#isSound) this.#socket.destroy();
  }

  /** RFC 6531 §3.4 wants the parameter for a UTF-8 header too, and the library gives it only for addresses. */
  #declareUtf8(): void {
    const smtp = this.#smtp as unknown as { _sendCommand(line: string): void };
    const sendCommand = smtp._sendCommand.bind(smtp);
    smtp._sendCommand = (line): void =>
      sendCommand(line.startsWith("MAIL FROM:") && !/>.* SMTPUTF8/.test(line) ? `${line} SMTPUTF8` : line);
  }

  #step<Value>(start: (done: (error?: Error | null, value?: Value) => void) => void): Promise<Value | undefined> {
    const step = new Promise<Value | undefined>((resolve, reject) => {
      start((error, value) => (error ? reject(error) : resolve(value)));
    });
    return Promise.race([step, this.#broken]);
  }
}

/** A signed message cannot be converted, so one that the server cannot take is returned (RFC 6152 §3, RFC 6531 §3.2). */
function unfit(parcel: Parcel, paths: string[], extensions: Map<string, string>, name: string): Verdict | undefined {
  const host = printable(name, 255);
  const limit = Number(extensions.get("SIZE"));
  if (limit > 0 && parcel.content.size > limit) {
    return verdict(
      "5.3.4",
      `${host} takes messages of up to ${limit} bytes, and this has ${parcel.content.size}.`,
      host,
    );
  }
  if (!paths.every(isAscii) && !extensions.has("SMTPUTF8")) {
    return verdict("5.6.7", `${host} does not take international addresses.`, host);
  }
  if (parcel.eightBit && !extensions.has("8BITMIME"))
    return verdict("5.6.3", `${host} does not take 8-bit mail.`, host);
  return undefined;
}
