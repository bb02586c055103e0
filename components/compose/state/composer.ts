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
  /** Whether this browser holds whatever the server does not. */
  backedUp: boolean;
  /** Why the last thing that the user asked for was refused. */
  problem: string | null;
  /** What the server has against each address that it was asked about, or null. */
  verdicts: ReadonlyMap<string, string | null>;
  transfers: readonly Transfer[];
  sending: boolean;
}

export const RECIPIENT_FIELDS: readonly RecipientField[] = ["to", "cc", "bcc"];

const QUIET_TIME = 1500;
const LONGEST_WAIT = 20_000;
/** Each save writes the files again, so a heavy draft is saved less often. */
const WAIT_PER_OCTET = 4000 / 1024 ** 2;
const RETRY_TIME = 5000;

/** `crypto.randomUUID` is missing from a page that is served without TLS. */
function newKey(): string {
  const digit = (): string => ((crypto.getRandomValues(new Uint8Array(1))[0] ?? 0) % 16).toString(16);
  return "xxxxxxxx-xxxx-4xxx-8xxx-xxxxxxxxxxxx".replace(/x/g, digit);
}

/** A failure to save that the user has to know of, because waiting will not mend it or the text is in danger. */
export function saveRefusal({ saveProblem, backedUp }: ComposerState): string | null {
  return saveProblem === null || (saveProblem.code === "unavailable" && backedUp) ? null : saveProblem.message;
}

/** One message that is being written. It outlives its form, and goes on saving until the server has all of it. */
export class Composer {
  /** For React. Unlike the draft's key, it never changes. */
  readonly id = newKey();
  readonly store: StoreApi<ComposerState>;
  /** Every email that has been this draft. */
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

  /** For what has to survive a reload. */
  keep(change: Partial<ComposerState>): void {
    if (this.#life === "ended") return;
    const backedUp = keepBackup(this.#storageId, { ...this.state, ...change }, this.#life === "open");
    this.store.setState({ ...change, backedUp });
  }

  edit(change: Partial<Draft>, also: Partial<ComposerState> = {}): void {
    const { draft } = this.state;
    this.keep({ draft: { ...draft, ...change, revision: draft.revision + 1 }, problem: null, ...also });
    this.#firstUnsaved ??= Date.now();
    const weight = draft.files.reduce((sum, { size }) => sum + size, 0) * WAIT_PER_OCTET;
    this.#saveIn(Math.min(QUIET_TIME + weight, this.#firstUnsaved + LONGEST_WAIT + weight - Date.now()));
  }

  /** Makes chips of what has been typed in a field. */
  commit(field: RecipientField, text = this.state.typing[field]): void {
    const { draft, typing } = this.state;
    if (text === "") return;
    this.edit({ [field]: withPeople(draft[field], parseAddressList(text)) }, { typing: { ...typing, [field]: "" } });
  }

  /** Makes chips of all that has been typed, and waits for the files that are on their way. */
  async settle(): Promise<void> {
    for (const field of RECIPIENT_FIELDS) this.commit(field);
    while (this.state.transfers[0]) await this.state.transfers[0].done;
  }

  /** Saving, sending and discarding take turns. */
  inTurn<Value>(work: () => Promise<Value>): Promise<Value> {
    const result = this.#turn.then(work);
    this.#turn = result;
    return result;
  }

  /** Says whether the server has the draft. If not, it tries again by itself. */
  save(): Promise<boolean> {
    clearTimeout(this.#timer);
    this.#firstUnsaved = null;
    return this.inTurn(() => this.#save());
  }

  /** Goes on as a draft of its own, and leaves the one under the old key as it is. */
  fork(): void {
    dropBackup(this.#storageId, this.state.draft.key);
    this.edit({ key: newKey(), emailId: null }, { triedRevision: null });
  }

  /** Goes on beside another tab that has the same draft, as if each had opened it from Drafts. */
  branch(): void {
    const { draft, triedRevision } = this.state;
    // After a sending that got no answer, only the key keeps it from being sent twice.
    if (triedRevision !== null) return;
    disownBackup(this.#storageId, draft.key);
    this.keep({ draft: { ...draft, key: newKey() } });
  }

  setOpen(isOpen: boolean): void {
    if (this.#life !== "ended") this.#life = isOpen ? "open" : "closed";
    this.keep({});
  }

  /** It has been sent or discarded, so nothing more is kept. */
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
      // Any other refusal would be given again, until the user changes something.
      if (result.code === "unavailable") this.#saveIn(RETRY_TIME);
      return false;
    }
    if (result.value.kind === "overtaken") {
      // It was sent after all, or a copy of this tab is further on. Only what the user still has open is worth a new draft.
      // After a sending that got no answer the key has to stay, or the user's next Send would send it twice.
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
