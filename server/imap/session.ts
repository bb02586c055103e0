import type { Authenticator, Login, Origin } from "../accounts/api.ts";
import type { Logger } from "../log.ts";
import type { Octets } from "../mime/types.ts";
import type { Certificates } from "../net/api.ts";
import { type Connection, Disconnected } from "../net/connection.ts";
import { isLoopback } from "../net/loopback.ts";
import type { AccountStore, Store } from "../store/api.ts";
import type { Extension } from "./capabilities.ts";
import { LIMITS, type Timeouts } from "./limits.ts";
import { Reader } from "./reader.ts";
import { Reporter } from "./reporter.ts";
import type { Selection } from "./selection.ts";
import { bad } from "./wire/refusal.ts";

export interface Services {
  store: Pick<Store, "account">;
  authenticator: Authenticator;
  certificates: Certificates;
  log: Logger;
  /** Octets. Advertised as APPENDLIMIT. */
  maxMessageSize: number;
  timeouts: Timeouts;
}

/** One client's state (RFC 9051 §3), as commands see it. */
export class Session {
  readonly services: Services;
  readonly connection: Connection;
  readonly reader: Reader;
  readonly enabled = new Set<Extension>();
  /** Runs once, in the same tick as the current command's tagged OK is written. */
  afterCompletion: (() => void) | null = null;
  /** Set once the session must end: the BYE that it ends with, or null if that has been sent. */
  farewell: Octets | null | undefined;
  /** Runs if the credentials that logged in stop being valid. */
  onRevoked = (): void => {};
  #account: AccountStore | null = null;
  #selected: { selection: Selection; reporter: Reporter } | null = null;

  constructor(services: Services, connection: Connection) {
    this.services = services;
    this.connection = connection;
    this.reader = new Reader({ read: () => connection.read(), invite: () => this.#continue("Ready") });
  }

  get state(): "not-authenticated" | "authenticated" | "selected" {
    if (this.#selected) return "selected";
    return this.#account ? "authenticated" : "not-authenticated";
  }

  get account(): AccountStore {
    if (!this.#account) throw bad("Log in first");
    return this.#account;
  }

  get selected(): Selection {
    return this.#requireSelected().selection;
  }

  /** Tells the client of changes to the selected mailbox. */
  get report(): Reporter {
    return this.#requireSelected().reporter;
  }

  /** Whether credentials may cross this connection. */
  get confidential(): boolean {
    return this.connection.encrypted || isLoopback(this.connection.address);
  }

  get origin(): Origin {
    return { protocol: "imap", address: this.connection.address };
  }

  /** Whether mailbox names are UTF-8 rather than modified UTF-7. */
  get utf8(): boolean {
    return this.enabled.has("UTF8=ACCEPT") || this.enabled.has("IMAP4rev2");
  }

  get commandSize(): number {
    return this.#account ? LIMITS.command : LIMITS.commandBeforeLogin;
  }

  /** Queues an untagged response. */
  send(response: Octets): void {
    this.connection.write(`* ${response}\r\n`);
  }

  /** Sends a continuation request, and returns the line that answers it. */
  async ask(prompt: string): Promise<Octets> {
    this.#continue(prompt);
    const line = await this.reader.line(this.commandSize);
    if (!line) throw new Disconnected();
    if (line.overlong) throw bad("The line is too long", "LIMIT");
    return line.text;
  }

  logIn(login: Login): void {
    this.#account = this.services.store.account(login.id);
    void this.connection.closed.then(this.services.authenticator.watch(login, this.onRevoked));
  }

  select(selection: Selection): void {
    this.unselect();
    this.#selected = { selection, reporter: new Reporter(selection, this.connection, this.enabled) };
  }

  unselect(): void {
    this.#selected?.selection.close();
    this.#selected = null;
  }

  /** Unselects, and marks where responses about the old mailbox end (RFC 7162 §3.2.11). */
  closeSelected(): void {
    if (!this.#selected) return;
    this.unselect();
    this.send("OK [CLOSED] The mailbox is closed");
  }

  /** Any command that uses modseqs turns CONDSTORE on, and the first learns where the mailbox stands (RFC 7162 §3.1). */
  enableCondstore(): void {
    if (this.enabled.has("CONDSTORE")) return;
    this.enabled.add("CONDSTORE");
    this.#selected?.reporter.modSeq();
  }

  /** Sends pending changes, if a mailbox is selected. */
  async reportChanges(expunges: "send" | "hold"): Promise<void> {
    if (!this.#selected) return;
    await this.#selected.reporter.changes({ expunges });
    // RFC 2180 §3.3. Left connected, the client would never see a new mailbox of the same name.
    if (expunges === "send" && this.#selected.selection.index.gone) this.end("BYE The selected mailbox was deleted");
  }

  /** Ends the session after the command in flight. One that waits for a line, such as IDLE, is cut short. */
  end(farewell: Octets | null): void {
    if (this.farewell === undefined) this.farewell = farewell;
    if (!this.reader.midCommand) this.connection.stopReading();
  }

  #continue(prompt: string): void {
    this.connection.write(`+ ${prompt}\r\n`);
    this.connection.flush();
  }

  #requireSelected(): { selection: Selection; reporter: Reporter } {
    if (!this.#selected) throw bad("Select a mailbox first");
    return this.#selected;
  }
}
