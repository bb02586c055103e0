import type { Socket } from "node:net";
import type { SMTPServer } from "smtp-server";
import type { Authenticator } from "../accounts/api.ts";
import { BrokenExchange, converse } from "../accounts/sasl/converse.ts";
import { isLoopback } from "../address/networks.ts";
import type { Certificates } from "../net/api.ts";
import { SmtpServerConnection } from "./connection.ts";
import { Refusal } from "./replies.ts";
import type { Submission } from "./submission.ts";

export interface LoginServices {
  certificates: Certificates;
  authenticator: Authenticator;
  submission: Submission;
}

/** Adds AUTH (RFC 4954) with the mechanisms that every protocol shares, in place of the library's own. */
export class SubmissionConnection extends SmtpServerConnection {
  readonly #services: LoginServices;
  #stopWatching = (): void => {};
  /**
   * The callback with which smtp-server goes on to read the next line. Call it once the current one has been answered.
   */
  #resumeReading = (): void => {};

  constructor(server: SMTPServer, socket: Socket, services: LoginServices, tls: "implicit" | "starttls") {
    super(server, socket, services.certificates, tls);
    this.#services = services;
    void this.closed.then(() => this.#stopWatching());
  }

  /**
   * Advertises AUTH only over TLS or loopback. All connections share `authMethods`, but changing it here is safe
   * because smtp-server reads it synchronously.
   */
  override handler_EHLO(command: Buffer, callback: () => void): void {
    this._server.options.authMethods = this.#isConfidential ? [...this.#services.authenticator.mechanisms()] : [];
    super.handler_EHLO(command, callback);
  }

  override handler_AUTH(command: Buffer, callback: () => void): void {
    this.#resumeReading = callback;
    void this.#services.submission.intake
      .runCheck("login", this.session, () => this.#logIn(command.toString()))
      .then((refusal) => {
        if (refusal) this.send(refusal.responseCode, refusal.message);
        this.#resumeReading();
      });
  }

  get #isConfidential(): boolean {
    return this.secure || isLoopback(this.remoteAddress);
  }

  async #logIn(line: string): Promise<void> {
    const [, mechanism, initial, ...rest] = line.trim().split(/ +/);
    if (this.session.user) throw new Refusal(503, "5.5.1", "Already logged in");
    if (this.session.envelope.mailFrom) throw new Refusal(503, "5.5.1", "Log in before MAIL");
    if (!this.#isConfidential) throw new Refusal(538, "5.7.11", "Use STARTTLS before logging in");
    if (!mechanism || rest.length > 0) throw new Refusal(501, "5.5.4", "Syntax: AUTH mechanism [response]");
    const origin = { protocol: "smtp", address: this.remoteAddress, client: this.hostNameAppearsAs || "" } as const;
    const exchange = this.#services.authenticator.startSasl(mechanism, origin);
    if (!exchange) throw new Refusal(504, "5.5.4", "That mechanism is not supported");
    const login = await converse(exchange, initial ?? null, (challenge) => this.#ask(challenge)).catch((error) => {
      throw error instanceof BrokenExchange
        ? new Refusal(501, error.cancelled ? "5.7.0" : "5.5.2", error.message)
        : error;
    });
    if (this._closing || this._closed) return;
    const { authenticator, submission } = this.#services;
    submission.logIn(this.session, login);
    this.#stopWatching();
    this.#stopWatching = authenticator.watch(login, () => {
      this.drain("4.7.0 The password or the account has changed");
      this.cutShort();
    });
    this.send(235, "2.7.0 Logged in");
  }

  /**
   * Sends a SASL challenge and returns the client's response. If the client disconnects instead, the promise never
   * settles, and is garbage-collected with the connection.
   */
  #ask(challenge: string): Promise<string> {
    return new Promise((resolve) => {
      this._nextHandler = (line, callback): void => {
        this.#resumeReading = callback;
        resolve(line.toString().trim());
      };
      this.send(334, challenge, false);
      this.#resumeReading();
    });
  }
}
