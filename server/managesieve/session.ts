import type { Authenticator, Login } from "../accounts/api.ts";
import { PosternError } from "../base/errors.ts";
import type { AccountRules, Rules } from "../inbound/rules/api.ts";
import type { Dialogue } from "../net/dialogue.ts";
import { EXTENSIONS } from "../sieve/compiler/signatures.ts";
import { LIMITS } from "../sieve/limits.ts";
import { string } from "./wire.ts";

export interface Services {
  rules: Rules;
  authenticator: Authenticator;
}

/** One client's state, as commands see it. */
export class Session {
  readonly services: Services;
  readonly dialogue: Dialogue;
  login: Login | null = null;
  isOver = false;
  #stopWatching = (): void => {};

  constructor(services: Services, dialogue: Dialogue) {
    this.services = services;
    this.dialogue = dialogue;
  }

  get scripts(): AccountRules {
    if (!this.login) throw new PosternError("invalid", "Log in first.");
    // Not `actAs`: once an AsyncLocalStorage has been used, Node 20 tracks every promise in the process, which is slower.
    const actor = { via: "managesieve", name: this.login.address, ip: this.dialogue.connection.address } as const;
    return this.services.rules.account(this.login.id, actor);
  }

  get offersTls(): boolean {
    return !this.dialogue.connection.encrypted && !this.login;
  }

  send(line: string): void {
    this.dialogue.connection.write(Buffer.from(`${line}\r\n`));
  }

  respond(status: "OK" | "NO" | "BYE", text: string, code?: string): void {
    this.send(`${status} ${code ? `(${code}) ` : ""}${string(text)}`);
  }

  /** Sends the capabilities (RFC 5804 §1.7). No SASL mechanism is offered where a password would be refused. */
  sendCapabilities(): void {
    const capabilities = [
      ["IMPLEMENTATION", "Postern"],
      ["SIEVE", EXTENSIONS.join(" ")],
      ["SASL", this.dialogue.confidential ? this.services.authenticator.mechanisms().join(" ") : ""],
      ...(this.offersTls ? [["STARTTLS"]] : []),
      ...(this.login ? [["OWNER", this.login.address]] : []),
      ["NOTIFY", "mailto"],
      ["MAXREDIRECTS", String(LIMITS.redirects)],
      ["VERSION", "1.0"],
    ];
    for (const capability of capabilities) this.send(capability.map(string).join(" "));
  }

  logIn(login: Login): void {
    this.login = login;
    this.dialogue.isLoggedIn = true;
    this.#stopWatching = this.services.authenticator.watch(login, () => this.dialogue.dismiss("revoked"));
  }

  close(): void {
    this.#stopWatching();
  }
}
