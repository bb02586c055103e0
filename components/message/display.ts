import { createContext } from "react";
import type { Body } from "../../server/render/types.ts";

/** Display options for every block of one email, including the blocks of attached messages. */
export interface Display {
  /** Matches the search terms, or is null outside a search. */
  terms: RegExp | null;
  allowRemote: boolean;
  /** True for printing: dark text on white, whatever the screen's colour scheme. */
  onPaper: boolean;
}

export const DisplayContext = createContext<Display>({ terms: null, allowRemote: false, onPaper: false });

export function displayOf({ remote }: Body): Display {
  return { terms: null, allowRemote: remote !== null && remote !== "blocked", onPaper: false };
}
