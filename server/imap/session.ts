import type { Accounts, Authenticator, Login, Origin } from "../accounts/api.ts";
import type { AuditEvent } from "../accounts/audit/api.ts";
import type { Logger } from "../logging/logger.ts";
import type { Octets } from "../mime/types.ts";
import type { Certificates } from "../net/api.ts";
import { type Connection, Disconnected } from "../net/connection.ts";
import type { Dialogue } from "../net/dialogue.ts";
import type { AccountStore, Store } from "../store/api.ts";
import type { Extension } from "./capabilities.ts";
import type { Compression } from "./compression.ts";
import { LIMITS, type Timeouts } from "./limits.ts";
import type { Interest } from "./notify/events.ts";
import type { Monitor } from "./notify/monitor.ts";
import { Reader } from "./reader.ts";
import { type ExpungePolicy, Reporter } from "./reporter.ts";
import type { Selection } from "./selection.ts";
import { bad } from "./wire/refusal.ts";

export interface Services {
  store: Pick<Store, "account">;
  authenticator: Authenticator & Pick<Accounts, "find" | "isEnabled" | "audit">;
  certificates: Certificates;
  log: Logger;
  /** Octets. Advertised as APPENDLIMIT. */
  maxMessageSize: number;
  timeouts: Timeouts;
}

/** Ends a session that may no longer read its selected mailbox (RFC 4314 §5.1.1). */
const REVOKED = "BYE [NOPERM] The right to read the selected mailbox was withdrawn";

/** One client's state (RFC 9051 §3), as commands see it. */
export class Session {
  readonly services: Services;
  readonly dialogue: Dialogue;
  readonly connection: Connection;
  readonly reader: Reader;
  readonly enabled = new Set<Extension>();
  /** Runs once, in the same tick as the current command's tagged OK is written. */
  afterCompletion: (() => void | Promise<void>) | null = null;
  /** Undefined while the session goes on. After `end` it is the BYE to send, or null if that has been sent already. */
  farewell: Octets | null | undefined;
  /** The events that NOTIFY asked for in the selected mailbox, or null if NOTIFY has not been used. */
  interest: Interest | null = null;
  /** Called whenever there may be something to report. */
  onChange: (() => void) | null = null;
  #monitor: Monitor | null = null;
  #compression: Compression | null = null;
  #client = "";
  #user: { login: Login; account: AccountStore; stopWatching(): void } | null = null;
  #selected: { selection: Selection; reporter: Reporter } | null = null;

  constructor(services: Services, dialogue: Dialogue) {
    this.services = services;
    this.dialogue = dialogue;
    this.connection = dialogue.connection;
    this.reader = new Reader({
      read: () => (this.#compression ?? this.connection).read(),
      invite: () => this.#continue("Ready"),
    });
  }

  get state(): "not-authenticated" | "authenticated" | "selected" {
    if (this.#selected) return "selected";
    return this.#user ? "authenticated" : "not-authenticated";
  }

  get login(): Login {
    if (!this.#user) throw bad("Log in first");
    return this.#user.login;
  }

  /** The user's own mail. */
  get account(): AccountStore {
    if (!this.#user) throw bad("Log in first");
    return this.#user.account;
  }

  /** Reports what happens outside the selected mailbox, if the client has asked for that. */
  get monitor(): Monitor | null {
    return this.#monitor;
  }

  set monitor(monitor: Monitor | null) {
    this.#monitor?.close();
    this.#monitor = monitor;
  }

  get compression(): Compression | null {
    return this.#compression;
  }

  get selected(): Selection {
    return this.#requireSelected().selection;
  }

  /** Tells the client of changes to the selected mailbox. */
  get report(): Reporter {
    return this.#requireSelected().reporter;
  }

  get origin(): Origin {
    return { protocol: "imap", address: this.connection.address, client: this.#client };
  }

  /** Records the client's name from ID, which may come before or after the login. */
  async nameClient(client: string): Promise<void> {
    this.#client = client;
    if (this.#user) await this.services.authenticator.nameClient(this.#user.login, this.origin);
  }

  /** Records in the audit log a change that this user has made. */
  audit(event: AuditEvent): Promise<void> {
    const actor = { via: "imap", name: this.login.address, ip: this.connection.address } as const;
    return this.services.authenticator.audit.record({ ...event, actor });
  }

  /** Whether mailbox names are UTF-8 rather than modified UTF-7. */
  get utf8(): boolean {
    return this.enabled.has("UTF8=ACCEPT") || this.enabled.has("IMAP4rev2");
  }

  get commandSize(): number {
    return this.#user ? LIMITS.command : LIMITS.commandBeforeLogin;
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

  /** Turns compression on or off. Unread input from before the switch is in the wrong form, and is dropped. */
  async setCompression(compression: Compression | null): Promise<void> {
    const previous = this.#compression;
    this.#compression = compression;
    this.reader.discard();
    await this.connection.encodeWith(compression && ((output) => compression.compress(output)));
    previous?.close();
  }

  logIn(login: Login): void {
    const { store, authenticator } = this.services;
    const stopWatching = authenticator.watch(login, () => this.dialogue.dismiss("revoked"));
    this.#user = { login, account: store.account(login.id), stopWatching };
    this.dialogue.isLoggedIn = true;
  }

  /** Forgets the user, and every extension that was enabled (RFC 8437 §4.1). */
  logOut(): void {
    this.unselect();
    this.monitor = null;
    this.interest = null;
    this.enabled.clear();
    this.#user?.stopWatching();
    this.#user = null;
  }

  select(selection: Selection): void {
    this.unselect();
    this.#selected = { selection, reporter: new Reporter(selection, this) };
    selection.onChange = () => (selection.revoked ? this.end(REVOKED) : this.onChange?.());
  }

  unselect(): void {
    this.#selected?.selection.close();
    this.#selected = null;
  }

  /** Unselects, and sends the CLOSED code that ends the responses about the old mailbox (RFC 7162 §3.2.11). */
  closeSelected(): void {
    if (!this.#selected) return;
    this.unselect();
    this.send("OK [CLOSED] The mailbox is closed");
  }

  /**
   * Turns CONDSTORE on, as any command that uses modseqs does. The first time, it sends HIGHESTMODSEQ (RFC 7162 §3.1).
   */
  enableCondstore(): void {
    if (this.enabled.has("CONDSTORE")) return;
    this.enabled.add("CONDSTORE");
    this.#selected?.reporter.modSeq();
  }

  /** Sends all pending changes. It ends the session if the selected mailbox has been deleted or unshared. */
  async reportChanges(expunges: ExpungePolicy): Promise<void> {
    if (this.#selected) {
      const { selection, reporter } = this.#selected;
      await reporter.changes(expunges);
      if (selection.revoked) this.end(REVOKED);
      // If it stayed connected, the client would never see a new mailbox of the same name (RFC 2180 §3.3).
      else if (expunges !== "hold" && selection.index.gone) this.end("BYE The selected mailbox was deleted");
    }
    if (this.#monitor) await this.#monitor.report();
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
