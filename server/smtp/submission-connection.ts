import type { Socket } from "node:net";
import type { SMTPServer } from "smtp-server";
import type { Authenticator, SaslExchange } from "../accounts/api.ts";
import type { Certificates } from "../net/api.ts";
import { isLoopback } from "../net/loopback.ts";
import { Connection } from "./connection.ts";
import { Refusal } from "./replies.ts";
import type { Submission } from "./submission.ts";

/** Some devices leave the padding out. */
const BASE64 = /^(?:[A-Za-z0-9+/]{4})*(?:[A-Za-z0-9+/]{2}(?:==)?|[A-Za-z0-9+/]{3}=?)?$/;

export interface LoginServices {
  certificates: Certificates;
  authenticator: Authenticator;
  submission: Submission;
}

/** Adds AUTH (RFC 4954) with the mechanisms that every protocol shares, in place of the library's own. */
export class SubmissionConnection extends Connection {
  readonly #services: LoginServices;
  #stopWatching = (): void => {};

  constructor(server: SMTPServer, socket: Socket, services: LoginServices, tls: "implicit" | "starttls") {
    super(server, socket, services.certificates, tls);
    this.#services = services;
    void this.closed.then(() => this.#stopWatching());
  }

  /** The options are shared by all connections, but the library reads this one before anything else can run. */
  override handler_EHLO(command: Buffer, callback: () => void): void {
    this._server.options.authMethods = this.#isConfidential ? [...this.#services.authenticator.mechanisms()] : [];
    super.handler_EHLO(command, callback);
  }

  override handler_AUTH(command: Buffer, callback: () => void): void {
    void this.#answer(() => this.#begin(command.toString())).then(callback);
  }

  get #isConfidential(): boolean {
    return this.secure || isLoopback(this.remoteAddress);
  }

  async #begin(line: string): Promise<void> {
    const [, mechanism, initial, ...rest] = line.trim().split(/ +/);
    if (this.session.user) throw new Refusal(503, "5.5.1", "Already logged in");
    if (this.session.envelope.mailFrom) throw new Refusal(503, "5.5.1", "Log in before MAIL");
    if (!this.#isConfidential) throw new Refusal(538, "5.7.11", "Use STARTTLS before logging in");
    if (!mechanism || rest.length > 0) throw new Refusal(501, "5.5.4", "Syntax: AUTH mechanism [response]");
    const origin = { protocol: "smtp", address: this.remoteAddress } as const;
    const exchange = this.#services.authenticator.startSasl(mechanism, origin);
    if (!exchange) throw new Refusal(504, "5.5.4", "That mechanism is not supported");
    await this.#step(exchange, initial === undefined ? null : decode(initial));
  }

  async #step(exchange: SaslExchange, response: Buffer | null): Promise<void> {
    const step = await exchange.step(response);
    if (this._closing || this._closed) return;
    if (step.kind === "challenge") {
      this._nextHandler = (line, callback) =>
        void this.#answer(async () => this.#step(exchange, decode(line.toString().trim()))).then(callback);
      this.send(334, step.data.toString("base64"), false);
      return;
    }
    const { authenticator, submission } = this.#services;
    submission.logIn(this.session, step.account);
    this.#stopWatching();
    this.#stopWatching = authenticator.watch(step.account, () => {
      this.drain("4.7.0 The password or the account has changed");
      this.cutShort();
    });
    this.send(235, "2.7.0 Logged in");
  }

  async #answer(work: () => Promise<void>): Promise<void> {
    const refusal = await this.#services.submission.intake.judge("login", this.session, work);
    if (refusal) this.send(refusal.responseCode, refusal.message);
  }
}

/** RFC 4954 §4: "*" cancels, and "=" is an empty response. */
function decode(text: string): Buffer {
  if (text === "*") throw new Refusal(501, "5.7.0", "Login cancelled");
  if (text !== "=" && !BASE64.test(text)) throw new Refusal(501, "5.5.2", "The response is not base64");
  return Buffer.from(text, "base64");
}
