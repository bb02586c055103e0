import { createGunzip } from "node:zlib";
import {
  KEYWORDS_FILE,
  MORE_KEYWORDS_FILE,
  ORDER_FILE,
  parseKeywordsFile,
  parseMaildirName,
  parseOrderFile,
  stateOfLetters,
} from "../formats/maildir.ts";
import { asMailText } from "../formats/text.ts";
import { Window } from "../formats/window.ts";
import { type Found, lost, type Place } from "../import/found.ts";
import { kindOf, packingOf } from "./kinds.ts";
import { NO_HEADER, singleMessage } from "./messages.ts";
import { byName, refusals, type Scope, withFile } from "./scope.ts";
import { type Folder, readNote, type TreeFile } from "./tree.ts";
import { inflate } from "./unpacking.ts";

export const MAILDIR_PARTS = ["cur", "new", "tmp"];

/** An archive may have dropped the parts that were empty. */
export function isMaildir({ folders }: Folder): boolean {
  const isDelivered = ({ name }: TreeFile): boolean => parseMaildirName(name).receivedAt !== undefined;
  const fresh = folders.get("new");
  return folders.has("cur") || (fresh !== undefined && (folders.has("tmp") || fresh.files.some(isDelivered)));
}

/** The messages of cur and new, in the order in which they arrived. */
export async function* maildirMessages(
  scope: Scope,
  folder: Folder,
  path: string,
  place: Place,
): AsyncGenerator<Found> {
  yield { kind: "mailbox", place };
  const names = parseKeywordsFile(await readNote(folder.file(KEYWORDS_FILE)));
  const lines = (await readNote(folder.file(MORE_KEYWORDS_FILE))).split(/\r?\n/).map((line) => line.split(" "));
  const more = new Map(lines.map(([base, ...keywords]) => [base, keywords]));
  for (const part of ["cur", "new"]) yield* refusals(folder.folders.get(part), `${path}${part}/`);

  for (const { file, part } of await inOrder(folder)) {
    const where = `${path}${part}/${file.name}`;
    const { base, letters, receivedAt, own } = parseMaildirName(file.name);
    const state = letters === null ? undefined : stateOfLetters(letters, names);
    const known = { receivedAt, ...(state && { ...state, keywords: [...state.keywords, ...(more.get(base) ?? [])] }) };
    yield* withFile(scope, file, where, async function* (raw) {
      // Dovecot can compress each file.
      const isPacked = !own && (await packingOf("", raw)) === "gzip";
      const plain = isPacked ? new Window(scope.metered(inflate(raw.rest(), createGunzip()))) : raw;
      const text = own ? plain : (await asMailText(plain)).text;
      const { kind, head } = await kindOf(text);
      if (!own && kind === "mbox") text.take(text.bytes.indexOf("\n") + 1);
      const opened = { where, place, text, modified: file.modified, maxSize: scope.reading.maxMessageSize };
      if (!own && !head.hasFields) yield lost(where, kind === "empty" ? "It is empty" : NO_HEADER);
      else if (!state && head.isExpunged) yield { kind: "deleted" };
      else yield await singleMessage(opened, head, known, own === "exact" ? "exact" : "crlf");
    });
  }
}

/** By Dovecot's UIDs if it has listed all of cur, and otherwise by the time in the name. */
async function inOrder(folder: Folder): Promise<{ file: TreeFile; part: string }[]> {
  const uids = parseOrderFile(await readNote(folder.file(ORDER_FILE)));
  const listed = ["cur", "new"].flatMap((part) =>
    (folder.folders.get(part)?.files ?? [])
      .filter(({ name }) => !name.startsWith("."))
      .map((file) => {
        const { base, receivedAt } = parseMaildirName(file.name);
        return { file, part, uid: uids.get(base) ?? 0, time: receivedAt ?? file.modified ?? 0 };
      }),
  );
  const byUid = listed.every(({ part, uid }) => uid > 0 || part === "new");
  const rank = (uid: number): number => (byUid && uid > 0 ? uid : 2 ** 32);
  return listed.sort((a, b) => rank(a.uid) - rank(b.uid) || a.time - b.time || byName(a.file, b.file));
}
