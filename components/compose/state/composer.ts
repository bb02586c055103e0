import { createStore, type StoreApi } from "zustand";
import type { Draft } from "../../../server/mail/compose/types.ts";
import type { Failure } from "../../mail/result.ts";
import { call } from "../calls.ts";
import { parseAddressList, withPeople } from "../recipients/address-list.ts";
import { disownBackup, dropBackup, keepBackup, type RecipientField, type Writing } from "./backup.ts";

export interface Transfer {
  name: string;
  size: number;
  sent: number;
  cancel(): void;
  done: Promise<void>;
}

export interface ComposerState extends Writing {
  /** Why the last save failed. */
  saveProblem: Failure | null;
  /** Whether the browser's storage holds every change that the server does not have yet. */
  backedUp: boolean;
  /** The error message from the user's last action, such as sending or attaching. */
  problem: string | null;
  /** For each address that the server has checked: its error message, or null if the address is fine. */
  verdicts: ReadonlyMap<string, string | null>;
  transfers: readonly Transfer[];
  sending: boolean;
}

export const RECIPIENT_FIELDS: readonly RecipientField[] = ["to", "cc", "bcc"];

const QUIET_TIME = 1500;
const LONGEST_WAIT = 20_000;
/**
 * Extra delay before an autosave, in milliseconds for each byte of attachments. Each save writes the files again, so a
 * large draft is saved less often.
 */
const WAIT_PER_OCTET = 4000 / 1024 ** 2;
const RETRY_TIME = 5000;

/** Returns a random UUID. `crypto.randomUUID` is not available on a page that is served without TLS. */
function newKey(): string {
  const digit = (): string => ((crypto.getRandomValues(new Uint8Array(1))[0] ?? 0) % 16).toString(16);
  return "xxxxxxxx-xxxx-4xxx-8xxx-xxxxxxxxxxxx".replace(/x/g, digit);
}

/**
 * Returns the save error to show to the user, or null. An outage is not shown while the browser has a backup, because
 * the save is retried and nothing is at risk.
 */
export function saveRefusal({ saveProblem, backedUp }: ComposerState): string | null {
  return saveProblem === null || (saveProblem.code === "unavailable" && backedUp) ? null : saveProblem.message;
}

/**
 * The state and autosave of one message that is being written. A composer outlives its form, and keeps saving until the
 * server has every change.
 */
export class Composer {
  /** The React key. Unlike the draft's key, it never changes. */
  readonly id = newKey();
  readonly store: StoreApi<ComposerState>;
  /** The id of every email that this draft has been saved as. Each save creates a new email. */
  readonly versions = new Set<number>();
  readonly #storageId: string;
  #life: "open" | "closed" | "ended" = "open";
  #timer: ReturnType<typeof setTimeout> | undefined;
  #firstUnsaved: number | null = null;
  #turn: Promise<unknown> = Promise.resolve();

  constructor(storageId: string, writing: Writing) {
    this.#storageId = storageId;
    const calm = {
      saveProblem: null,
      backedUp: true,
      problem: null,
      verdicts: new Map(),
      transfers: [],
      sending: false,
    };
    this.store = createStore<ComposerState>(() => ({ ...writing, ...calm }));
    if (writing.draft.emailId !== null) this.versions.add(writing.draft.emailId);
  }

  get state(): ComposerState {
    return this.store.getState();
  }

  /** Updates the state and backs it up in the browser, so that the change survives a reload. */
  keep(change: Partial<ComposerState>): void {
    if (this.#life === "ended") return;
    const backedUp = keepBackup(this.#storageId, { ...this.state, ...change }, this.#life === "open");
    this.store.setState({ ...change, backedUp });
  }

  /** Changes the draft, raises its revision and schedules an autosave. */
  edit(change: Partial<Draft>, also: Partial<ComposerState> = {}): void {
    const { draft } = this.state;
    this.keep({ draft: { ...draft, ...change, revision: draft.revision + 1 }, problem: null, ...also });
    this.#firstUnsaved ??= Date.now();
    const weight = draft.files.reduce((sum, { size }) => sum + size, 0) * WAIT_PER_OCTET;
    this.#saveIn(Math.min(QUIET_TIME + weight, this.#firstUnsaved + LONGEST_WAIT + weight - Date.now()));
  }

  /** Turns the text typed in an address field into recipient chips. */
  commit(field: RecipientField, text = this.state.typing[field]): void {
    const { draft, typing } = this.state;
    if (text === "") return;
    this.edit({ [field]: withPeople(draft[field], parseAddressList(text)) }, { typing: { ...typing, [field]: "" } });
  }

  /** Turns the text in every address field into chips, and waits for running uploads to finish. */
  async settle(): Promise<void> {
    for (const field of RECIPIENT_FIELDS) this.commit(field);
    while (this.state.transfers[0]) await this.state.transfers[0].done;
  }

  /** Runs `work` after all work that was queued before it, so that saving, sending and discarding never overlap. */
  inTurn<Value>(work: () => Promise<Value>): Promise<Value> {
    const result = this.#turn.then(work);
    this.#turn = result;
    return result;
  }

  /** Saves now, and returns whether the server has the draft. After an outage it retries by itself. */
  save(): Promise<boolean> {
    clearTimeout(this.#timer);
    this.#firstUnsaved = null;
    return this.inTurn(() => this.#save());
  }

  /** Continues as a new draft with a new key. The draft that the server has under the old key is left as it is. */
  fork(): void {
    dropBackup(this.#storageId, this.state.draft.key);
    this.edit({ key: newKey(), emailId: null }, { triedRevision: null });
  }

  /**
   * Takes a new key when another tab has the same draft open. The two tabs then behave as if each had opened it from
   * Drafts.
   */
  branch(): void {
    const { draft, triedRevision } = this.state;
    // After a send that got no response, keep the key: the server uses it to avoid sending the message twice.
    if (triedRevision !== null) return;
    disownBackup(this.#storageId, draft.key);
    this.keep({ draft: { ...draft, key: newKey() } });
  }

  setOpen(isOpen: boolean): void {
    if (this.#life !== "ended") this.#life = isOpen ? "open" : "closed";
    this.keep({});
  }

  /** Stops saving and removes the backup, after the message has been sent or discarded. */
  end(): void {
    this.#life = "ended";
    clearTimeout(this.#timer);
    dropBackup(this.#storageId, this.state.draft.key);
  }

  #saveIn(milliseconds: number): void {
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => void this.save(), milliseconds);
  }

  async #save(): Promise<boolean> {
    const { draft, savedRevision } = this.state;
    if (this.#life === "ended" || draft.revision <= savedRevision) return true;
    const result = await call("save", draft);
    if (!result.ok) {
      this.store.setState({ saveProblem: result });
      // Retry only after an outage. Any other error would repeat until the user changes something.
      if (result.code === "unavailable") this.#saveIn(RETRY_TIME);
      return false;
    }
    if (result.value.kind === "overtaken") {
      // The server has a later revision: the message was sent after all, or a duplicated tab saved it. If the composer
      // is still open, continue as a new draft. But after a send that got no response, keep the key, or the user's next
      // Send would send the message twice.
      if (this.#life === "open" && this.state.triedRevision === null) this.fork();
      else this.keep({ savedRevision: draft.revision });
      return this.#save();
    }
    const { emailId, missing } = result.value;
    this.versions.add(emailId);
    this.keep({ draft: { ...this.state.draft, emailId }, savedRevision: draft.revision, saveProblem: null });
    const lost = draft.files.find(({ id }) => missing.includes(id));
    if (lost) this.store.setState({ problem: `“${lost.name}” is no longer here. Attach it again.` });
    return true;
  }
}
