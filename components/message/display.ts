import { createContext } from "react";
import type { Body } from "../../server/render/types.ts";

/** What every block of one email needs to know, however deep it is attached. */
export interface Display {
  /** Matches the search terms, or is null outside a search. */
  terms: RegExp | null;
  allowRemote: boolean;
  /** Dark on white whatever the screen's scheme is. */
  onPaper: boolean;
}

export const DisplayContext = createContext<Display>({ terms: null, allowRemote: false, onPaper: false });

export function displayOf({ remote }: Body): Display {
  return { terms: null, allowRemote: remote !== null && remote !== "blocked", onPaper: false };
}
