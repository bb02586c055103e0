import { createStore, type StoreApi, useStore } from "zustand";
import type { Deliveries } from "../../../server/mail/compose/types.ts";
import { useMail } from "../../mail/context.ts";
import type { Mail } from "../../mail/state.ts";
import type { ComposerLocation } from "./backup.ts";
import type { Composer } from "./composer.ts";

/** What a page has to do with writing: at most one composer in each place. */
export interface ComposerStore extends Record<ComposerLocation["kind"], Composer | null> {
  /** Those that are closed, and not yet saved. */
  closing: readonly Composer[];
  /** The place whose composer is to take focus, once it shows. */
  awaited: ComposerLocation["kind"] | null;
  minimised: boolean;
  /** Given when the page starts, since the form imports the code that opens it. */
  loadForm(): Promise<unknown>;
  /** Of the open conversation. */
  deliveries: Deliveries;
}

const desks = new WeakMap<Mail, StoreApi<ComposerStore>>();

export function composerStoreOf(mail: Mail): StoreApi<ComposerStore> {
  const desk =
    desks.get(mail) ??
    createStore<ComposerStore>(() => ({
      window: null,
      reader: null,
      closing: [],
      awaited: null,
      minimised: false,
      loadForm: async () => {},
      deliveries: {},
    }));
  desks.set(mail, desk);
  return desk;
}

export function useComposerStore<Value>(select: (desk: ComposerStore) => Value): Value {
  return useStore(composerStoreOf(useMail()), select);
}

export function composersOf(mail: Mail): Composer[] {
  const { window, reader, closing } = composerStoreOf(mail).getState();
  return [window, reader, ...closing].filter((composer) => composer !== null);
}
