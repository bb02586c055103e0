import { connect, isIP, type Socket } from "node:net";
import { Readable } from "node:stream";
import SMTPConnection, { type SMTPError } from "nodemailer/lib/smtp-connection";
import { isAscii, oneLineExcerpt, remoteAddress } from "../../address/remote.ts";
import { MINUTE } from "../../async/time.ts";
import type { Content } from "../../mime/types.ts";
import { mailParameters, recipientParameters } from "../dsn/request.ts";
import {
  type AttemptResult,
  attemptResult,
  type ClaimedDelivery,
  STOPPED,
  type WaitingRecipient,
} from "../queue/types.ts";
import type { DanePolicy } from "./dane.ts";
import { matchesTlsa } from "./dane-certificates.ts";
import { currentSocket, interceptCommands, refusedRecipients } from "./nodemailer-internals.ts";
import { fromError, fromReply, type HostAnswer } from "./replies.ts";

export interface RemoteServer {
  name: string;
  /** An IP address, so that the library looks nothing up. */
  address: string;
  port: number;
  /**
   * - `opportunistic`: STARTTLS with any certificate, if it is offered.
   * - `fallback`: plain text, and HELO if need be, because `opportunistic` keeps failing.
   * - `required`: STARTTLS with any certificate, or with one that matches `dane`.
   * - `verified`: STARTTLS with a certificate for `name`, which `implicit` needs too.
   */
  tls: "none" | "opportunistic" | "fallback" | "required" | "verified" | "implicit";
  dane?: DanePolicy;
  login?: { user: string; pass: string };
  ca: string[] | undefined;
  ownName: string;
  ownAddress?: string;
}

export interface RemoteDelivery
  extends Pick<ClaimedDelivery, "sender" | "eightBit" | "utf8Header" | "dsn" | "handling"> {
  content: Content;
  signal: AbortSignal;
  /** Checked before each SMTP transaction: true if the message has been put on hold or dropped. */
  mustStop(): Promise<boolean>;
}

const CONNECT_TIMEOUT = 30_000;
/** RFC 5321 §4.5.3.2.1. For the other steps, the library's ten-minute timeout is right. */
const GREETING_TIMEOUT = 5 * MINUTE;
/** Ends a conversation with a server that answers a byte at a time. */
const LONGEST_SESSION = 60 * MINUTE;

/** Sends one message over one SMTP connection. It never throws, and returns an answer for each recipient, in order. */
export async function converse(
  server: RemoteServer,
  parcel: RemoteDelivery,
  recipients: readonly WaitingRecipient[],
): Promise<HostAnswer[]> {
  if (parcel.signal.aborted) return recipients.map(() => attemptResult("4.3.2", "This server stopped."));
  const session = new Session(server, parcel.signal);
  try {
    const extensions = await session.open();
    // Check after connecting rather than before, since a server can take minutes to greet.
    if (await parcel.mustStop()) return recipients.map(() => ({ ...STOPPED, cause: "stopped" }));
    return await session.transfer(parcel, recipients, extensions);
  } catch (error) {
    const answer = session.explain(error as SMTPError);
    return recipients.map(() => answer);
  } finally {
    session.close();
  }
}

class Session {
  readonly #server: RemoteServer;
  readonly #socket: Socket;
  readonly #smtp: SMTPConnection;
  readonly #broken: Promise<never>;
  readonly #signal: AbortSignal;
  readonly #deadline: NodeJS.Timeout;
  readonly #interrupt = (): void => void this.#socket.destroy(new Error("This server is stopping"));
  /** What to add to MAIL and RCPT commands, by the command up to the end of its path. */
  readonly #parameters = new Map<string, string[]>();
  #stage: "greeting" | "tls" | "ready" = "greeting";
  /** A temporary refusal of EHLO. */
  #ehloDeferral: string | undefined;
  #isSound = false;

  constructor(server: RemoteServer, signal: AbortSignal) {
    const { name, address, port, tls, dane, ca, ownName, ownAddress } = server;
    const socket = connect({ host: address, port, localAddress: ownAddress, timeout: CONNECT_TIMEOUT });
    const smtp = new SMTPConnection({
      connection: socket,
      host: name,
      port,
      name: ownName,
      // With DANE, the name sent in SNI is the TLSA base domain (RFC 7672 §8.1).
      servername: dane?.baseDomain ?? (isIP(name) ? undefined : name),
      secure: tls === "implicit",
      requireTLS: tls === "verified" || tls === "required",
      ignoreTLS: tls === "none" || tls === "fallback",
      tls: { ca, rejectUnauthorized: tls === "verified" || tls === "implicit" },
      connectionTimeout: GREETING_TIMEOUT,
      greetingTimeout: GREETING_TIMEOUT,
      maxResponseSize: 64 * 1024,
    });
    this.#broken = new Promise((_resolve, reject) => {
      socket.on("error", reject);
      smtp.on("error", reject);
      // Reject a tick later, because the library emits "end" before it reports the reply that explains why.
      smtp.on("end", () => setImmediate(reject, new Error("The connection closed")));
    });
    this.#broken.catch(() => {});
    socket.once("timeout", () => socket.connecting && socket.destroy(new Error("No answer")));
    this.#deadline = setTimeout(() => socket.destroy(new Error("The server is too slow")), LONGEST_SESSION);
    signal.addEventListener("abort", this.#interrupt);
    [this.#server, this.#socket, this.#smtp, this.#signal] = [server, socket, smtp, signal];
    interceptCommands(smtp, (line) => this.#rewrite(line));
  }

  /** Returns the extensions that the server offers, each with its parameters. */
  async open(): Promise<Map<string, string>> {
    const { login, dane } = this.#server;
    await this.#step((done) => this.#socket.once("connect", done));
    await this.#step((done) => this.#smtp.connect(done));
    if (dane && !matchesTlsa(currentSocket(this.#smtp).getPeerCertificate(true), dane)) {
      throw new Error("Its certificate does not match its TLSA records (DANE)");
    }
    this.#stage = "ready";
    const lines = (this.#smtp.lastServerResponse || "").toUpperCase().split("\n").slice(1);
    if (login) await this.#step((done) => this.#smtp.login({ ...login }, done));
    this.#isSound = true;
    return new Map(
      lines.map((line) => line.slice(4).trim().split(" ")).map(([name = "", value = ""]) => [name, value]),
    );
  }

  async transfer(
    parcel: RemoteDelivery,
    recipients: readonly WaitingRecipient[],
    extensions: Map<string, string>,
  ): Promise<HostAnswer[]> {
    const { name } = this.#server;
    const from = pathOf(parcel.sender);
    const paths = recipients.map(({ address }) => pathOf(address));
    const refusals = new Map<string, HostAnswer>();
    for (const path of paths) {
      const lack = unfit(parcel, [from, path], extensions, name);
      if (!lack) continue;
      // A server that deferred EHLO has not said what it offers.
      refusals.set(path, this.#ehloDeferral ? fromReply(this.#ehloDeferral, name) : { ...lack, cause: "host" });
    }
    const to = paths.filter((path) => !refusals.has(path));
    const envelope = {
      from,
      to,
      size: parcel.content.size,
      use8BitMime: parcel.eightBit,
    };

    let isSenderRefused = false;
    let rest: HostAnswer = attemptResult("4.3.0", "The message was not offered.", name);
    if (to.length > 0) {
      this.#chooseParameters(parcel, recipients, extensions);
      const data = Readable.from(parcel.content.read(), { objectMode: false });
      rest = await this.#step<{ response: string }>((done) => this.#smtp.send(envelope, data, done)).then(
        (sent) => ({ ...fromReply(sent?.response ?? "", name), dsnPassedOn: extensions.has("DSN") }),
        (error: SMTPError) => {
          this.#isSound = error.code === "EENVELOPE";
          isSenderRefused = error.command === "MAIL FROM";
          return fromError(error, name);
        },
      );
    }
    const refused = isSenderRefused ? [] : refusedRecipients(envelope);
    for (const error of refused) refusals.set(error.recipient ?? "", fromError(error, name));
    return paths.map((path) => refusals.get(path) ?? rest);
  }

  /** The answer for a session that could not be opened. */
  explain(error: SMTPError): HostAnswer {
    const { name, tls } = this.#server;
    const cause = tls === "opportunistic" && !this.#signal.aborted ? "handshake" : undefined;
    if (this.#ehloDeferral) return { ...fromReply(this.#ehloDeferral, name), cause };
    if (this.#stage !== "tls" && error.code !== "ETLS" && !this.#smtp.upgrading) return fromError(error, name);
    const host = oneLineExcerpt(name, 255);
    const kind = tls === "opportunistic" ? "TLS" : "verified TLS";
    const why = oneLineExcerpt(error.message, 300);
    return { ...attemptResult("4.7.5", `No ${kind} connection could be made to ${host}: ${why}`, host), cause };
  }

  /** Closes the connection. After a broken transfer no QUIT is sent, since it would be taken for message data. */
  close(): void {
    clearTimeout(this.#deadline);
    this.#signal.removeEventListener("abort", this.#interrupt);
    if (this.#isSound) this.#smtp.quit();
    this.#smtp.close();
    if (!this.#isSound) this.#socket.destroy();
  }

  /**
   * Chooses extra MAIL and RCPT parameters. The library declares SMTPUTF8 only for addresses and not for the header
   * (see RFC 6531 §3.4), and supports only one DSN request for all recipients.
   */
  #chooseParameters(
    parcel: RemoteDelivery,
    recipients: readonly WaitingRecipient[],
    extensions: Map<string, string>,
  ): void {
    const dsn = extensions.has("DSN") ? parcel.dsn : null;
    this.#parameters.set(`MAIL FROM:<${pathOf(parcel.sender)}>`, [
      ...(parcel.utf8Header && extensions.has("SMTPUTF8") ? ["SMTPUTF8"] : []),
      ...(dsn ? mailParameters(dsn) : []),
    ]);
    if (!dsn) return;
    for (const { address } of recipients) {
      this.#parameters.set(`RCPT TO:<${pathOf(address)}>`, recipientParameters(dsn, address));
    }
  }

  /** Adds the chosen parameters to a command before it is sent. Returns null to suppress the command. */
  #rewrite(line: string): string | null {
    if (line === "STARTTLS") this.#stage = "tls";
    const lastReply = this.#smtp.lastServerResponse || "";
    const isAfterDeferredEhlo = line.startsWith("HELO ") && lastReply.startsWith("4");
    if (isAfterDeferredEhlo) this.#ehloDeferral = lastReply;
    // The library answers any refusal of EHLO with HELO, which would give up TLS and 8BITMIME over a temporary fault.
    if (isAfterDeferredEhlo && this.#server.tls === "opportunistic") {
      this.#socket.destroy(new Error("EHLO was deferred"));
      return null;
    }
    const pathEnd = line.indexOf(">") + 1;
    const given = line.slice(pathEnd).split(" ");
    const added = this.#parameters.get(line.slice(0, pathEnd))?.filter((parameter) => !given.includes(parameter));
    return [line, ...(added ?? [])].join(" ");
  }

  #step<Value>(start: (done: (error?: Error | null, value?: Value) => void) => void): Promise<Value | undefined> {
    const step = new Promise<Value | undefined>((resolve, reject) => {
      start((error, value) => (error ? reject(error) : resolve(value)));
    });
    return Promise.race([step, this.#broken]);
  }
}

function pathOf(address: string): string {
  return remoteAddress(address)?.path ?? address;
}

/**
 * Returns a failure if the server cannot take the message as it is. A signed message cannot be converted to suit it
 * (RFC 6152 §3, RFC 6531 §3.2).
 */
function unfit(
  parcel: RemoteDelivery,
  paths: string[],
  extensions: Map<string, string>,
  name: string,
): AttemptResult | undefined {
  const host = oneLineExcerpt(name, 255);
  const limit = Number(extensions.get("SIZE"));
  if (limit > 0 && parcel.content.size > limit) {
    return attemptResult(
      "5.3.4",
      `${host} takes messages of up to ${limit} bytes, and this has ${parcel.content.size}.`,
      host,
    );
  }
  if (!paths.every(isAscii) && !extensions.has("SMTPUTF8")) {
    return attemptResult("5.6.7", `${host} does not take international addresses.`, host);
  }
  if (parcel.eightBit && !extensions.has("8BITMIME"))
    return attemptResult("5.6.3", `${host} does not take 8-bit mail.`, host);
  return undefined;
}
