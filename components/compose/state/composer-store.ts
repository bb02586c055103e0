import { createStore, type StoreApi, useStore } from "zustand";
import type { Deliveries } from "../../../server/mail/compose/types.ts";
import { useMail } from "../../mail/context.ts";
import type { Mail } from "../../mail/state.ts";
import type { ComposerLocation } from "./backup.ts";
import type { Composer } from "./composer.ts";

/** The page's composers: at most one in the window, and one in the reader. */
export interface ComposerStore extends Record<ComposerLocation["kind"], Composer | null> {
  /** Composers that have been closed but are not saved yet. */
  closing: readonly Composer[];
  /** The location whose composer should take the focus once its form has rendered. */
  focusWanted: ComposerLocation["kind"] | null;
  minimised: boolean;
  /**
   * Loads the form's code. It is passed in at start-up to avoid an import cycle, since the form imports the code that
   * opens it.
   */
  loadForm(): Promise<unknown>;
  /** The delivery status of the open conversation's sent messages. */
  deliveries: Deliveries;
}

const stores = new WeakMap<Mail, StoreApi<ComposerStore>>();

export function composerStoreOf(mail: Mail): StoreApi<ComposerStore> {
  const composers =
    stores.get(mail) ??
    createStore<ComposerStore>(() => ({
      window: null,
      reader: null,
      closing: [],
      focusWanted: null,
      minimised: false,
      loadForm: async () => {},
      deliveries: {},
    }));
  stores.set(mail, composers);
  return composers;
}

export function useComposerStore<Value>(select: (composers: ComposerStore) => Value): Value {
  return useStore(composerStoreOf(useMail()), select);
}

export function composersOf(mail: Mail): Composer[] {
  const { window, reader, closing } = composerStoreOf(mail).getState();
  return [window, reader, ...closing].filter((composer) => composer !== null);
}
