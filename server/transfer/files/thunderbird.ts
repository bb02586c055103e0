import { viewNamed } from "../formats/gmail.ts";
import { type FolderIndex, readFolderIndex } from "../formats/mork.ts";
import { decodeFolderName, isGmailFolder, roleNamed } from "../formats/names.ts";
import { ImportBody } from "../import/body.ts";
import { lost, type SourceItem } from "../import/found.ts";
import { identityOf } from "./identity.ts";
import { isMaildir } from "./maildir.ts";
import { type Folder, readSideFile } from "./tree.ts";

const MAX_INDEX_SIZE = 32 * 1024 * 1024;
/** Thunderbird makes Sent-1 when it finds that Sent.msf is taken. */
const NUMBERED = /^(.+)-\d\d?$/;
/** A name that is too long for a file, or has a character such as "?", is cut and ends in its hash. */
const HASHED = /[0-9a-f]{8}$/;
const ADVICE = "Import the account from its IMAP server, or let Thunderbird download the folder for offline use";

/**
 * The Thunderbird folders in one directory. Each has an index NAME.msf, its mail in NAME, and subfolders in NAME.sbd.
 */
export class ThunderbirdFolders {
  readonly #directory: Folder;
  readonly #indexes: Map<string, FolderIndex>;
  readonly #withMail: Set<string>;
  /** For each folder that has several files, such as Sent and Sent-1: the file in which each message was first seen. */
  readonly #twins = new Map<string, Map<string, string>>();

  private constructor(directory: Folder, indexes: Map<string, FolderIndex>) {
    this.#directory = directory;
    this.#indexes = indexes;
    const stores = [...directory.files, ...[...directory.folders.values()].filter(isMaildir)];
    this.#withMail = new Set(stores.map(({ name }) => name).filter((name) => indexes.has(name)));
    const names = new Set<string>();
    for (const stem of this.#withMail) {
      const name = this.#trueName(stem) ?? decodeFolderName(stem);
      if (names.has(name)) this.#twins.set(name, new Map());
      names.add(name);
    }
  }

  static async of(directory: Folder): Promise<ThunderbirdFolders> {
    const indexes = new Map<string, FolderIndex>();
    for (const file of directory.files) {
      if (!/^(?!\._).+\.msf$/i.test(file.name)) continue;
      const text = file.size > MAX_INDEX_SIZE ? "" : await readSideFile(file, "latin1");
      indexes.set(file.name.slice(0, -".msf".length), readFolderIndex(text));
    }
    return new ThunderbirdFolders(directory, indexes);
  }

  has(fileName: string): boolean {
    return this.#indexes.has(fileName);
  }

  /** Corrects the last of `levels`, which came from a file's or .sbd directory's name, to the folder's real name. */
  renamed(fileName: string, levels: readonly string[]): readonly string[] {
    const name = this.#trueName(fileName);
    return name === undefined || levels.length === 0 ? levels : [...levels.slice(0, -1), name];
  }

  /** Returns the folder's real name if Thunderbird has numbered or hashed its file name, and otherwise undefined. */
  #trueName(fileName: string): string | undefined {
    const stem = fileName.replace(/\.sbd$/i, "");
    if (this.#indexes.size === 0) return undefined;
    const { onlineName, folderName } = this.#indexes.get(stem) ?? {};
    if (HASHED.test(stem)) return onlineName ?? folderName;
    const first = NUMBERED.exec(stem)?.[1];
    if (first === undefined) return undefined;
    const name = decodeFolderName(first);
    if (onlineName) return onlineName.endsWith(decodeFolderName(stem)) ? undefined : name;
    if (this.#directory.name === "Local Folders") return undefined;
    const isAbandoned = this.#indexes.has(first) && !this.#withMail.has(first);
    const isStandard = (roleNamed(name) ?? "archive") !== "archive" || isGmailFolder(name);
    const isView = /^\[.*\]/.test(this.#directory.name) && viewNamed(name) !== undefined;
    return isAbandoned || isStandard || isView ? name : undefined;
  }

  /** Reports each folder that has an index and no mail beside it. */
  *withoutMail(path: string): Generator<SourceItem> {
    const { folders, refused } = this.#directory;
    const successors = new Set([...this.#indexes.keys()].map((stem) => this.#trueName(stem)));
    for (const [stem, { count, isSearch }] of this.#indexes) {
      if (this.#withMail.has(stem) || count === 0 || isSearch || successors.has(decodeFolderName(stem))) continue;
      // An account, and a folder that only holds others, have an index too.
      if (count === undefined && (folders.has(stem) || folders.has(`${stem}.sbd`))) continue;
      if (count === undefined && this.#withMail.has(this.#trueName(stem) ?? "")) continue;
      if (refused.some(({ name, lost }) => name === stem && lost)) continue;
      const what = count === undefined ? "its mail is" : `the mail that it lists (${count}) is`;
      yield lost(`${path}${stem}.msf`, `This is only Thunderbird's index of a folder, and ${what} not here. ${ADVICE}`);
    }
  }

  /** Passes on what one folder holds, and reports if its IMAP server had more than Thunderbird downloaded. */
  checked(fileName: string, path: string, contents: AsyncIterable<SourceItem>): AsyncIterable<SourceItem> {
    return this.has(fileName) ? this.#counted(fileName, path, contents) : contents;
  }

  async *#counted(fileName: string, path: string, contents: AsyncIterable<SourceItem>): AsyncGenerator<SourceItem> {
    const { onlineName, count = 0 } = this.#indexes.get(fileName) ?? {};
    const where = `${path}${fileName}`;
    const owners = this.#ownersIn(fileName);
    let met = 0;
    for await (const found of contents) {
      if (found.kind !== "mailbox") met++;
      if (owners && found.kind === "message" && found.body instanceof ImportBody) {
        const identity = await identityOf(found.body);
        if ((owners.get(identity) ?? fileName) !== fileName) {
          await found.body.dispose();
          continue;
        }
        owners.set(identity, fileName);
      }
      yield found;
    }
    if (onlineName && met < count)
      yield lost(where, `Thunderbird has downloaded only ${met} of the ${count} messages in this folder. ${ADVICE}`);
  }

  #ownersIn(fileName: string): Map<string, string> | undefined {
    return this.#twins.get(this.#trueName(fileName) ?? decodeFolderName(fileName));
  }
}
