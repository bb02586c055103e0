import { Flag } from "../../store/types.ts";
import { ImportBody } from "../import/body.ts";
import type { SourceItem } from "../import/found.ts";
import { identityOf } from "./identity.ts";
import type { Folder } from "./tree.ts";

/**
 * Gmail shows each message again in All Mail, and possibly in Important and Starred. Those folders (its "views") are
 * read last, and this filter lets through only the messages that no other folder had. To save memory, messages are
 * remembered only when the source has a Gmail folder.
 */
export class GmailViews {
  #seen: Set<string> | null = null;

  /** Starts remembering messages. Call it before reading any mail from a source that has Gmail's folders. */
  expect(): void {
    this.#seen ??= new Set();
  }

  /** Returns the item to import, with the flag or keyword that its view implies, or null for a view's repeated copy. */
  async filter(found: SourceItem): Promise<SourceItem | null> {
    if (!this.#seen || found.kind !== "message" || !(found.body instanceof ImportBody)) return found;
    const view = found.places[0]?.view;
    const identity = await identityOf(found.body);
    if (view && this.#seen.has(identity)) {
      await found.body.dispose();
      return null;
    }
    this.#seen.add(identity);
    if (view === "important") return { ...found, keywords: [...found.keywords, "$Important"] };
    return view === "starred" ? { ...found, flags: found.flags | Flag.flagged } : found;
  }
}

export function mentionsGmail({ name, folders }: Folder): boolean {
  return /\[(?:gmail|google ?mail)\]/i.test(name) || [...folders.values()].some(mentionsGmail);
}
