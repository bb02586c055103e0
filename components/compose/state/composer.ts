import { createStore, type StoreApi } from "zustand";
import { SECOND } from "../../../server/async/time.ts";
import type { Draft } from "../../../server/mail/compose/types.ts";
import type { Failure } from "../../mail/result.ts";
import { call } from "../calls.ts";
import { parseAddressList, withPeople } from "../recipients/address-list.ts";
import { type ComposerSnapshot, disownBackup, dropBackup, type RecipientField, saveBackup } from "./backup.ts";

export interface PendingUpload {
  name: string;
  size: number;
  sent: number;
  cancel(): void;
  done: Promise<void>;
}

export interface ComposerState extends ComposerSnapshot {
  /** Why the last save failed. */
  saveProblem: Failure | null;
  /** Whether the browser's storage holds every change that the server does not have yet. */
  backedUp: boolean;
  /** The error message from the user's last action, such as sending or attaching. */
  problem: string | null;
  /** For each address that the server has checked: its error message, or null if the address is fine. */
  addressProblems: ReadonlyMap<string, string | null>;
  uploads: readonly PendingUpload[];
  sending: boolean;
}

export const RECIPIENT_FIELDS: readonly RecipientField[] = ["to", "cc", "bcc"];

const AUTOSAVE_DELAY = 1.5 * SECOND;
const MAX_AUTOSAVE_DELAY = 20 * SECOND;
/**
 * Extra delay before an autosave, in milliseconds for each byte of attachments. Each save writes the files again, so a
 * large draft is saved less often.
 */
const DELAY_PER_OCTET = 4000 / 1024 ** 2;
const RETRY_DELAY = 5 * SECOND;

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
  #status: "open" | "closed" | "ended" = "open";
  #timer: ReturnType<typeof setTimeout> | undefined;
  #firstUnsaved: number | null = null;
  #queue: Promise<unknown> = Promise.resolve();

  constructor(storageId: string, snapshot: ComposerSnapshot) {
    this.#storageId = storageId;
    const initial = {
      saveProblem: null,
      backedUp: true,
      problem: null,
      addressProblems: new Map(),
      uploads: [],
      sending: false,
    };
    this.store = createStore<ComposerState>(() => ({ ...snapshot, ...initial }));
    if (snapshot.draft.emailId !== null) this.versions.add(snapshot.draft.emailId);
  }

  get state(): ComposerState {
    return this.store.getState();
  }

  /** Updates the state and backs it up in the browser, so that the change survives a reload. */
  persist(change: Partial<ComposerState>): void {
    if (this.#status === "ended") return;
    const backedUp = saveBackup(this.#storageId, { ...this.state, ...change }, this.#status === "open");
    this.store.setState({ ...change, backedUp });
  }

  /** Changes the draft, raises its revision and schedules an autosave. */
  edit(change: Partial<Draft>, also: Partial<ComposerState> = {}): void {
    const { draft } = this.state;
    this.persist({ draft: { ...draft, ...change, revision: draft.revision + 1 }, problem: null, ...also });
    this.#firstUnsaved ??= Date.now();
    const extraDelay = draft.files.reduce((sum, { size }) => sum + size, 0) * DELAY_PER_OCTET;
    this.#saveIn(
      Math.min(AUTOSAVE_DELAY + extraDelay, this.#firstUnsaved + MAX_AUTOSAVE_DELAY + extraDelay - Date.now()),
    );
  }

  /** Turns the text typed in an address field into recipient chips. */
  commitTyped(field: RecipientField, text = this.state.typing[field]): void {
    const { draft, typing } = this.state;
    if (text === "") return;
    this.edit({ [field]: withPeople(draft[field], parseAddressList(text)) }, { typing: { ...typing, [field]: "" } });
  }

  /** Turns the text in every address field into chips, and waits for running uploads to finish. */
  async finishInput(): Promise<void> {
    for (const field of RECIPIENT_FIELDS) this.commitTyped(field);
    while (this.state.uploads[0]) await this.state.uploads[0].done;
  }

  /** Runs `work` after all work that was queued before it, so that saving, sending and discarding never overlap. */
  enqueue<Value>(work: () => Promise<Value>): Promise<Value> {
    const result = this.#queue.then(work);
    this.#queue = result;
    return result;
  }

  /** Saves now, and returns whether the server has the draft. After an outage it retries by itself. */
  save(): Promise<boolean> {
    clearTimeout(this.#timer);
    this.#firstUnsaved = null;
    return this.enqueue(() => this.#save());
  }

  /** Continues as a new draft with a new key. The draft that the server has under the old key is left as it is. */
  continueAsNewDraft(): void {
    dropBackup(this.#storageId, this.state.draft.key);
    this.edit({ key: newKey(), emailId: null }, { triedRevision: null });
  }

  /**
   * Takes a new key when another tab has the same draft open. The two tabs then behave as if each had opened it from
   * Drafts.
   */
  separateFromOtherTab(): void {
    const { draft, triedRevision } = this.state;
    // After a send that got no response, keep the key: the server uses it to avoid sending the message twice.
    if (triedRevision !== null) return;
    disownBackup(this.#storageId, draft.key);
    this.persist({ draft: { ...draft, key: newKey() } });
  }

  setOpen(isOpen: boolean): void {
    if (this.#status !== "ended") this.#status = isOpen ? "open" : "closed";
    this.persist({});
  }

  /** Stops saving and removes the backup, after the message has been sent or discarded. */
  end(): void {
    this.#status = "ended";
    clearTimeout(this.#timer);
    dropBackup(this.#storageId, this.state.draft.key);
  }

  #saveIn(milliseconds: number): void {
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => void this.save(), milliseconds);
  }

  async #save(): Promise<boolean> {
    const { draft, savedRevision } = this.state;
    if (this.#status === "ended" || draft.revision <= savedRevision) return true;
    const result = await call("save", draft);
    if (!result.ok) {
      this.store.setState({ saveProblem: result });
      // Retry only after an outage. Any other error would repeat until the user changes something.
      if (result.code === "unavailable") this.#saveIn(RETRY_DELAY);
      return false;
    }
    if (result.value.kind === "overtaken") {
      // The server has a later revision: the message was sent after all, or a duplicated tab saved it. If the composer
      // is still open, continue as a new draft. But after a send that got no response, keep the key, or the user's next
      // Send would send the message twice.
      if (this.#status === "open" && this.state.triedRevision === null) this.continueAsNewDraft();
      else this.persist({ savedRevision: draft.revision });
      return this.#save();
    }
    const { emailId, missing } = result.value;
    this.versions.add(emailId);
    this.persist({ draft: { ...this.state.draft, emailId }, savedRevision: draft.revision, saveProblem: null });
    const lost = draft.files.find(({ id }) => missing.includes(id));
    if (lost) this.store.setState({ problem: `“${lost.name}” is no longer here. Attach it again.` });
    return true;
  }
}
