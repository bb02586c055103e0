import { createHash } from "node:crypto";
import type { ReadRange } from "../decoders/protocol.ts";
import { placeOfFolder } from "../formats/gmail.ts";
import { type FileContext, reasonOf } from "./convert.ts";
import { isSurelyMail, nonMailKind, receivedTime } from "./items.ts";
import { Properties, type RawProperties, Tag } from "./mapi.ts";
import { readNamedIds } from "./named.ts";
import { type Emit, emitMessage, readingAllowance } from "./output.ts";
import { ExchangeAddressBook, peopleOf } from "./people.ts";
import { type FolderNode, FolderTree, type PstFolder } from "./pst-folders.ts";
import { NodeDatabase } from "./pst-nodes.ts";
import { NodeType, nodeType, readMessage, readProperties } from "./pst-tables.ts";

const [STORE_NODE, NAME_MAP_NODE] = [0x21, 0x61];
const CODE_PAGE_SAMPLE = 500;

export interface PstInput {
  maxSize: number;
  /** How many items to skip, in order to resume after an item that crashed the decoder. */
  skip: number;
}

interface Item {
  id: number;
  time: number;
  /** Identifies the item for as long as Outlook keeps using the file. Empty if the item has no search key. */
  identity: string;
}

/**
 * The decoder's job for a .pst or .ost file. It goes through the items twice: first to sort them and to learn
 * Exchange's addresses, and then to convert them. They are found by their own nodes, so a damaged folder loses none of
 * its mail.
 */
export async function readPst({ maxSize, skip }: PstInput, read: ReadRange, emit: Emit): Promise<void> {
  const file = new PstFile(new NodeDatabase(read), readingAllowance(maxSize));
  const listed = file.list((error) => emit({ kind: "damaged-index", reason: reasonOf(error) }));
  const total = listed.reduce((sum, { items }) => sum + items.length, 0);
  emit({ kind: "folders", folders: listed.map(({ folder }) => folder), total });
  let number = 0;
  for (const [folder, { items }] of listed.entries()) {
    for (const [at, { id, identity }] of items.entries()) {
      if (++number <= skip) continue;
      emit({ kind: "next", number, folder, position: at + 1, identity });
      await emitMessage(() => file.message(id), file.context, emit);
    }
  }
}

class PstFile {
  readonly context: FileContext = { named: {}, directory: new ExchangeAddressBook() };
  readonly #database: NodeDatabase;
  readonly #allowance: number;

  constructor(database: NodeDatabase, allowance: number) {
    this.#database = database;
    this.#allowance = allowance;
  }

  message(id: number): ReturnType<typeof readMessage> {
    this.#database.allowance = this.#allowance;
    return readMessage(this.#database, this.#database.node(id));
  }

  /** Each folder, with its mail in the order of arrival. Gmail's views come last, as `GmailViews` needs. */
  list(onDamage: (error: unknown) => void): { folder: PstFolder; items: Item[] }[] {
    const parents = new Map<number, number>();
    const contents = new Map<number, number[]>();
    for (const { id, parent } of this.#database.nodes(onDamage)) {
      if (nodeType(id) === NodeType.folder) parents.set(id, parent);
      if (nodeType(id) !== NodeType.message) continue;
      if (!contents.has(parent)) contents.set(parent, []);
      contents.get(parent)?.push(id);
    }
    if (this.#database.isAnsi) this.context.codePage = this.#usualCodePage([...contents.values()].flat());
    const readable = <Result>(id: number, use: (raw: RawProperties) => Result): Result | undefined => {
      try {
        this.#database.allowance = this.#allowance;
        return use(readProperties(this.#database, this.#database.node(id)));
      } catch (error) {
        onDamage(error);
        return undefined;
      }
    };
    const propertiesOf = (id: number): Properties | undefined =>
      readable(id, (raw) => new Properties(raw, this.context.codePage));
    this.context.named = readable(NAME_MAP_NODE, readNamedIds) ?? {};
    const folders = new Map<number, FolderNode>();
    for (const [id, parent] of parents) folders.set(id, { parent, properties: propertiesOf(id) });
    const tree = new FolderTree(folders, propertiesOf(STORE_NODE));

    const listed = [...new Set([...folders.keys(), ...contents.keys()])].map((id) => {
      const { isVisible, isForMail, ...described } = tree.describe(id);
      const ids = contents.get(id) ?? [];
      const claimed = isVisible && isForMail ? (folders.get(id)?.properties?.number(Tag.contentCount) ?? 0) : 0;
      const folder: PstFolder = { ...described, notMail: {}, absent: Math.max(0, claimed - ids.length) };
      const items: Item[] = [];
      for (const { messageClass, ...item } of ids.map((each) => this.#summarize(each))) {
        const isMail = messageClass === undefined ? isForMail : isSurelyMail(messageClass);
        const kind = nonMailKind(messageClass ?? "") ?? (isForMail && isVisible ? undefined : "other item");
        if (isMail || !kind) items.push(item);
        else if (isVisible) folder.notMail[kind] = (folder.notMail[kind] ?? 0) + 1;
      }
      return { folder, items: items.sort((a, b) => a.time - b.time || a.id - b.id) };
    });
    return listed.sort((a, b) => gmailRank(a.folder.levels) - gmailRank(b.folder.levels));
  }

  /**
   * Reads an item's class, time and identity. An unreadable item gets no class, and is reported when it is converted.
   */
  #summarize(id: number): Item & { messageClass?: string } {
    const item: Item & { messageClass?: string } = { id, time: 0, identity: "" };
    try {
      const message = this.message(id);
      const properties = new Properties(message.properties, this.context.codePage);
      item.messageClass = properties.text(Tag.messageClass);
      item.time = receivedTime(properties) ?? 0;
      const key = properties.bytes(Tag.searchKey);
      if (key?.length) {
        const hash = createHash("sha256")
          .update(key)
          .update(`${id} ${item.time} ${properties.text(Tag.subject)}`);
        item.identity = hash.digest().toString("base64", 0, 16);
      }
      this.context.directory.learn(peopleOf(message, properties), properties);
    } catch {
      return item;
    }
    return item;
  }

  /**
   * Returns the most common code page among a sample of messages. An ANSI file does not state the code page of its
   * folder names, so this is the best guess.
   */
  #usualCodePage(ids: readonly number[]): number | undefined {
    const counts = new Map<number, number>();
    const sample = ids.slice(0, CODE_PAGE_SAMPLE);
    for (const id of sample) {
      try {
        const { codePage } = new Properties(this.message(id).properties);
        if (codePage) counts.set(codePage, (counts.get(codePage) ?? 0) + 1);
      } catch {
        // An unreadable message is not counted.
      }
    }
    const [codePage, count = 0] = [...counts].sort((a, b) => b[1] - a[1])[0] ?? [];
    return count >= sample.length / 5 ? codePage : undefined;
  }
}

function gmailRank(levels: readonly string[]): number {
  const { view } = placeOfFolder(levels);
  return view === "all" ? 2 : view ? 1 : 0;
}
