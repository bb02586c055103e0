import type { Socket } from "node:net";
import { TLSSocket } from "node:tls";
import type { SMTPServer } from "smtp-server";
import { SMTPConnection } from "smtp-server/lib/smtp-connection.js";
import { MINUTE } from "../async/time.ts";
import type { Certificates } from "../net/api.ts";
import { type DataPosition, SmtpInput } from "./input.ts";
import { parsePathCommand } from "./path.ts";
import { addressLiteral } from "./received-header.ts";
import type { SessionTrace } from "./session-trace.ts";

const ENHANCED_STATUS = /^[245]\.\d+\.\d+ /;
/** How long a client has to read our goodbye and hang up. */
const LINGER = 1000;
/** How long the commands of a client that has closed its side of the connection may still take. */
const HALF_CLOSED_TIMEOUT = MINUTE;
const FALSE_END = "4.5.2 Nothing was delivered: end the message with <CR><LF>.<CR><LF>, not with a bare <LF> or <CR>";
/** A usable HELO name. The length is below smtp-server's limit, and above that of any host name. */
const HELO_NAME = /^[!-~]{1,255}$/;
const NEEDS_GREETING = /^(?:MAIL|AUTH) /i;

/**
 * One SMTP or LMTP connection. It extends the connection class of smtp-server ("the library" below), and overrides it
 * wherever Postern needs other behaviour. The transcript tests cover every override.
 */
export class SmtpServerConnection extends SMTPConnection {
  /** Resolves when the client has gone. */
  readonly closed: Promise<void>;
  /** If set, it is told of each command and reply, to record refused and abandoned mail in the message trace. */
  trace: SessionTrace | undefined;
  readonly #certificates: Certificates;
  readonly #closeListeners: (() => void)[];
  #markClosed = (): void => {};
  #draining = false;
  #tlsError: string | undefined;
  #deadline: NodeJS.Timeout | undefined;
  #falseEndDeadline: NodeJS.Timeout | undefined;
  #falseEndWait = 0;
  #halfClosedDeadline: NodeJS.Timeout | undefined;
  /** Where the input stands in the current message. It is null once a command has followed the message. */
  #dataPosition: DataPosition | null = null;
  #goodbye = "4.3.2 Shutting down, try again later";

  constructor(server: SMTPServer, socket: Socket, certificates: Certificates, tls: "implicit" | "starttls") {
    super(server, socket);
    this.needsUpgrade = tls === "implicit";
    this.#certificates = certificates;
    this.#closeListeners = socket.rawListeners("close") as (() => void)[];
    this.closed = new Promise((resolve) => {
      this.#markClosed = resolve;
    });
  }

  /** Sends 421 and closes, now or as soon as the command or message in flight has been answered. */
  drain(goodbye = this.#goodbye): void {
    this.#goodbye = goodbye;
    this.#draining = true;
    if (!this._handlerPending && !this._dataStream && !this._upgrading) this.#sayGoodbye();
  }

  /** Sends 421 without waiting for the rest of a message. A message that has arrived in full still gets its reply. */
  cutShort(): void {
    const arrived = this._dataStream ? this._dataStream.writableEnded : false;
    if (arrived) return;
    // The rest may still arrive, and a message that was answered with 421 must not then be delivered.
    if (this._dataStream) this._dataStream.destroy();
    this.#sayGoodbye();
  }

  /**
   * Disconnects a client that has not logged in and makes no progress with a message for `within` milliseconds. The
   * idle timeout alone is not enough, because an occasional octet or NOOP resets it.
   */
  expectProgress(within: number): void {
    this.#deadline = setTimeout(() => {
      if (this.session.user) return void this.#deadline?.refresh();
      this.#hangUp("4.4.2 Too slow, try again later");
    }, within).unref();
  }

  /**
   * A "false end" is LF "." LF, which some scripts send to end a message before they wait for a reply. It must not end
   * the data, so after `wait` milliseconds of silence the client is told what is wrong and disconnected. The reply code
   * is temporary, in case the client is a real server that merely paused there.
   */
  explainFalseEnds(wait: number): void {
    this.#falseEndWait = wait;
  }

  /** Sends the greeting at once. The library would wait 100 ms to catch clients that talk early. */
  override init(): void {
    this._setListeners(() => this.connectionReady());
  }

  /** Sends a reply. If the text starts with an enhanced status code, the library is kept from adding its own. */
  override send(code: number, text?: string | string[] | null, context?: string | false): void {
    super.send(code, text, typeof text === "string" && ENHANCED_STATUS.test(text) ? false : context);
    // The library keeps the last negative reply in `session.error`, exactly as it was sent.
    this.trace?.onReply(code, this.session.error ?? "");
    if (this.#draining && code !== 421) setImmediate(() => this.drain());
  }

  override upgrade(callback: () => void, onSecure?: () => void): void {
    const plain = this._socket;
    this._server.secureContext.set("*", this.#certificates.context());
    super.upgrade(callback, () => {
      if (this.trace && this._socket instanceof TLSSocket) this.trace.tls = this._socket.getProtocol() ?? "TLS";
      onSecure?.();
      if (this.#draining) this.drain();
    });
    // The library removes every listener from the plain socket, including those of the code that accepted it.
    for (const listener of this.#closeListeners) plain.on("close", listener);
  }

  override handler_EHLO(command: Buffer, callback: () => void): void {
    super.handler_EHLO(Buffer.from(`EHLO ${heloName(command) ?? this.#fallbackHeloName}`), callback);
  }

  override handler_HELO(command: Buffer, callback: () => void): void {
    super.handler_HELO(Buffer.from(`HELO ${heloName(command) ?? this.#fallbackHeloName}`), callback);
  }

  /** The library merges a repeated recipient, but LMTP owes a reply for each accepted RCPT (RFC 2033 §4.2). */
  override handler_RCPT(command: Buffer, callback: () => void): void {
    this._rcptIndex.clear();
    super.handler_RCPT(command, callback);
  }

  /**
   * Parses the address with our own parser. The library's refuses some quoted local parts, and turns A-labels into
   * Unicode, which would spoil Return-Path.
   */
  override _parseAddressCommand(
    verb: string,
    command: Buffer | string,
  ): ReturnType<SMTPConnection["_parseAddressCommand"]> {
    const path = parsePathCommand(command.toString());
    if (!path) return false;
    const parsed = super._parseAddressCommand(verb, `${path.verb}:<>${path.parameters}`);
    return parsed && { ...parsed, address: path.address };
  }

  override _createParser(): SmtpInput {
    const input = new SmtpInput(() => this._socket);
    input.oncommand = (command, callback) => this._onCommand(command, callback);
    input.onProgress = () => this.#deadline?.refresh();
    input.onData = (position) => this.#watchData(position);
    input.on("pipe", (source) => this.#finishAfterHalfClose(source as Socket));
    // The library unpipes the socket to start TLS. The TLS socket would inherit `allowHalfOpen`, and stay open after a
    // client that leaves during the handshake.
    input.on("unpipe", (source) => Object.assign(source, { allowHalfOpen: false }));
    input.on("finish", () => (this.#dataPosition === "false-end" ? this.#hangUp(FALSE_END) : this.close()));
    input.on("error", () => this.send(421, "4.5.0 Command line too long"));
    return input;
  }

  override _onCommand(command: Buffer, callback?: () => void): void {
    const line = this._nextHandler ? "" : tidyCommand(command.toString("latin1"));
    this.trace?.onCommand(line);
    if (this.#draining) this.#sayGoodbye();
    else if (this._nextHandler) super._onCommand(command, callback);
    else this.#runCommand(line, callback);
  }

  override _resetSession(): void {
    this.trace?.onReset();
    super._resetSession();
  }

  override _onError(error: Parameters<SMTPConnection["_onError"]>[0]): void {
    if (error.code?.startsWith("ERR_SSL_")) {
      this.#tlsError ??= error.code.slice("ERR_SSL_".length).replaceAll("_", " ").toLowerCase();
    }
    super._onError(error);
  }

  override _onClose(): void {
    // Only a client that has greeted us and sent STARTTLS counts as giving up on TLS. A health check opens an implicit
    // TLS port and leaves without a word.
    const gaveUp = this.openingCommand ? "the client hung up" : undefined;
    if (!this._closed) this.trace?.onClose(this._upgrading ? (this.#tlsError ?? gaveUp) : undefined);
    super._onClose();
    clearTimeout(this.#deadline);
    clearTimeout(this.#falseEndDeadline);
    clearTimeout(this.#halfClosedDeadline);
    this.#markClosed();
  }

  /** The HELO name used for a client that gave no usable one: its address literal. */
  get #fallbackHeloName(): string {
    return addressLiteral(this.remoteAddress);
  }

  #runCommand(line: string, callback?: () => void): void {
    // Some devices send an extra line end after the final dot. They would take a 500 for that as the reply to their
    // next command.
    const isStrayLineEnd = line === "" && this.#dataPosition === "end";
    this.#dataPosition = null;
    if (isStrayLineEnd) {
      callback?.();
      return;
    }
    // Devices often skip HELO, especially the second one after STARTTLS, so we act as if they had sent it. LMTP still
    // requires LHLO, which shows that the client knows the protocol.
    if (!this.hostNameAppearsAs && !this._server.options.lmtp && NEEDS_GREETING.test(line)) {
      this.hostNameAppearsAs = this.#fallbackHeloName;
      this.openingCommand = "HELO";
      this._resetSession();
    }
    super._onCommand(Buffer.from(line, "latin1"), callback);
  }

  #watchData(position: DataPosition): void {
    clearTimeout(this.#falseEndDeadline);
    this.#dataPosition = position;
    if (position !== "false-end") return;
    this.#falseEndDeadline = setTimeout(() => this.#hangUp(FALSE_END), this.#falseEndWait).unref();
  }

  /**
   * Keeps replying after the client has closed its side. A script that is piped into netcat sends its whole session,
   * closes its side, and only then reads the replies.
   */
  #finishAfterHalfClose(source: Socket): void {
    source.allowHalfOpen = true;
    source.once("end", () => {
      // The library writes only to a socket whose `readyState` is "open", and a half-closed one reports "writeOnly".
      Object.defineProperty(source, "readyState", { get: () => (source.writable ? "open" : "closed") });
      this.#halfClosedDeadline = setTimeout(() => source.destroy(), HALF_CLOSED_TIMEOUT).unref();
    });
  }

  #hangUp(goodbye: string): void {
    this.drain(goodbye);
    this.cutShort();
  }

  #sayGoodbye(): void {
    if (!this._closing && !this._closed) this.send(421, this.#goodbye);
    setTimeout(() => this._socket.destroy(), LINGER).unref();
  }
}

/** Strips the blanks, CRs and NULs that devices put around a command, and leaves one space after its verb. */
function tidyCommand(line: string): string {
  let end = line.length;
  while (end > 0 && " \t\r\0".includes(line.charAt(end - 1))) end--;
  return line
    .slice(0, end)
    .replace(/^[ \t\r\0]+/, "")
    .replace(/^([A-Za-z]+)[ \t]+/, "$1 ");
}

/** Returns the name in a HELO, EHLO or LHLO command, or null if it is missing, has several words or is not ASCII. */
function heloName(command: Buffer): string | null {
  const name = command.toString("latin1").slice("HELO ".length);
  return HELO_NAME.test(name) ? name.replace(/(?<=.)\.$/, "") : null;
}
