import type { Role } from "../../store/types.ts";
import { type Properties, Tag } from "./mapi.ts";

/** A folder of a .pst file, as the import needs to know it. */
export interface PstFolder {
  /** Its name and those of its parents, below the top of the user's folders. */
  levels: string[];
  /** Set if the file identifies the first of `levels` as a standard folder. */
  role?: Role;
  /** Whether it becomes a mailbox even if it has no mail. */
  isMailbox: boolean;
  /** How many items of each kind, such as "contact", are left out. */
  notMail: Record<string, number>;
  /** How many of the items that it claims to have are not in the file. */
  absent: number;
}

export interface FolderNode {
  parent: number;
  /** Undefined if they cannot be read. */
  properties: Properties | undefined;
}

export const ROOT_FOLDER = 0x122;
const MAX_DEPTH = 100;
/** The place of the junk folder in PidTagAdditionalRenEntryIds ([MS-OXOSFLD] §2.2.4). */
const JUNK_INDEX = 4;
const MAIL_CONTAINER = /^(?:IPF\.(?:Note|Imap))?$/i;
const WORK_FOLDER = /^(?:Outbox|Sync Issues|Conversation History)$/;
/**
 * The top of the user's folders in an .ost file, and in an export from Exchange, where the file does not point to it.
 */
const TOP_NAME = /^(?:Top of (?:Information Store|Personal Folders|Outlook data file)|IPM_SUBTREE)$/i;

/**
 * Works out the path and role of each folder in a .pst file. Standard folders are recognised by their entry ids,
 * because their names are in Outlook's language.
 */
export class FolderTree {
  readonly #folders: ReadonlyMap<number, FolderNode>;
  readonly #top: number | undefined;
  /** Whether it is known where the user's folders start. */
  readonly #hasTop: boolean;
  /** The outbox, and the folders for problems with synchronising. */
  readonly #workFolders = new Set<number | undefined>();
  readonly #roles = new Map<number | undefined, Role>();

  constructor(folders: ReadonlyMap<number, FolderNode>, store: Properties | undefined) {
    this.#folders = folders;
    this.#top = folderId(store?.bytes(Tag.ipmSubtreeEntryId));
    const isTop = ({ properties }: FolderNode): boolean => TOP_NAME.test(properties?.text(Tag.displayName) ?? "");
    this.#hasTop = folders.has(this.#top ?? 0) || [...folders.values()].some(isTop);
    this.#workFolders.add(folderId(store?.bytes(Tag.ipmOutboxEntryId)));
    this.#roles.set(folderId(store?.bytes(Tag.ipmWastebasketEntryId)), "trash");
    this.#roles.set(folderId(store?.bytes(Tag.ipmSentMailEntryId)), "sent");
    // The other standard folders are listed on the root and on the inbox, which is how the inbox is known.
    for (const [id, { parent, properties }] of folders) {
      const drafts = folderId(properties?.bytes(Tag.ipmDraftsEntryId));
      if (drafts === undefined) continue;
      const others = properties?.get(Tag.additionalRenEntryIds)?.values.map(folderId) ?? [];
      this.#roles.set(drafts, "drafts");
      this.#roles.set(others[JUNK_INDEX], "junk");
      for (const other of others.slice(0, JUNK_INDEX)) this.#workFolders.add(other);
      if (id !== ROOT_FOLDER && parent !== ROOT_FOLDER && id !== this.#top) this.#roles.set(id, "inbox");
    }
  }

  /** `isVisible` is false for the folders in which Outlook keeps its own things. */
  describe(id: number): Pick<PstFolder, "levels" | "role" | "isMailbox"> & { isVisible: boolean; isForMail: boolean } {
    const chain: number[] = [];
    let at = id;
    while (at !== this.#top && at !== ROOT_FOLDER && chain.length < MAX_DEPTH) {
      chain.unshift(at);
      // A folder that is lost to damage is taken to be at the top.
      at = this.#folders.get(at)?.parent ?? this.#top ?? ROOT_FOLDER;
    }
    const properties = chain.map((each) => this.#folders.get(each)?.properties);
    const names = properties.map((each, level) => each?.text(Tag.displayName).trim() || `Folder ${chain[level]}`);
    const inner = names.findLastIndex((name) => TOP_NAME.test(name));
    const isInside = at === this.#top || inner !== -1 || !this.#hasTop;
    const isVisible =
      (isInside || !this.#folders.has(id)) && !properties.some((each) => each?.isSet(Tag.attributeHidden));
    const isForMail = MAIL_CONTAINER.test(properties.at(-1)?.text(Tag.containerClass) ?? "");
    const levels = names.slice(inner + 1);
    return {
      levels,
      role: this.#roles.get(chain[inner + 1] ?? 0),
      isMailbox:
        isVisible && isForMail && levels.length > 0 && !this.#workFolders.has(id) && !WORK_FOLDER.test(levels[0] ?? ""),
      isVisible,
      isForMail,
    };
  }
}

/** An entry id ends with the id of the folder's node ([MS-PST] §2.4.3.2). */
function folderId(entryId: Buffer | undefined): number | undefined {
  return entryId?.length === 24 ? entryId.readUInt32LE(20) : undefined;
}
