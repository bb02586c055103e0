import { FIND_A_COPY } from "../formats/damage.ts";
import { foreignFormat } from "../formats/foreign.ts";
import { LookaheadStream } from "../formats/lookahead-stream.ts";
import {
  KEYWORDS_FILE,
  MORE_KEYWORDS_FILE,
  ORDER_FILE,
  parseKeywordsFile,
  parseMaildirName,
  parseOrderFile,
  statedSize,
  stateOfLetters,
} from "../formats/maildir.ts";
import { asMailText } from "../formats/text.ts";
import type { ImportBody } from "../import/body.ts";
import { lost, type SourceFolder, type SourceItem } from "../import/found.ts";
import { compressionOf, isZeroFilled, kindOf, whyNotMail } from "./kinds.ts";
import { NO_HEADER, singleMessage } from "./messages.ts";
import { byName, type ImportScope, withFile } from "./scope.ts";
import { type Folder, readSideFile, type TreeFile } from "./tree.ts";

export const MAILDIR_PARTS = ["cur", "new", "tmp"];

/**
 * Whether a folder is a Maildir. Not all of cur, new and tmp are required, since archives may drop empty directories.
 */
export function isMaildir({ folders }: Folder): boolean {
  const isDelivered = ({ name }: TreeFile): boolean => parseMaildirName(name).receivedAt !== undefined;
  const fresh = folders.get("new");
  return folders.has("cur") || (fresh !== undefined && (folders.has("tmp") || fresh.files.some(isDelivered)));
}

/** The messages of cur and new, in the order in which they arrived. */
export async function* maildirMessages(
  scope: ImportScope,
  folder: Folder,
  path: string,
  place: SourceFolder,
): AsyncGenerator<SourceItem> {
  yield { kind: "mailbox", place };
  const names = parseKeywordsFile(await readSideFile(folder.file(KEYWORDS_FILE)));
  const lines = (await readSideFile(folder.file(MORE_KEYWORDS_FILE))).split(/\r?\n/).map((line) => line.split(" "));
  const more = new Map(lines.map(([base, ...keywords]) => [base, keywords]));
  for (const part of ["cur", "new"]) {
    // Every entry here stands for a message, so one that cannot be read (even a link) counts as lost mail.
    for (const { name, reason } of folder.folders.get(part)?.refused ?? [])
      yield lost(`${path}${part}/${name}`, reason);
  }

  for (const { file, part } of await inOrder(folder)) {
    const where = `${path}${part}/${file.name}`;
    const { base, letters, receivedAt, own } = parseMaildirName(file.name);
    const state = letters === null ? undefined : stateOfLetters(letters, names);
    const known = { receivedAt, ...(state && { ...state, keywords: [...state.keywords, ...(more.get(base) ?? [])] }) };
    yield* withFile(scope, file, where, async function* (raw) {
      // Dovecot can compress each file.
      const compression = own ? null : await compressionOf(raw);
      let size = compression ? 0 : file.size;
      async function* measured(chunks: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
        for await (const chunk of chunks) {
          size += chunk.length;
          yield chunk;
        }
      }
      const plain = compression ? new LookaheadStream(measured(scope.decompressed(raw, compression))) : raw;
      try {
        const text = own ? plain : (await asMailText(plain)).text;
        const { kind, head } = await kindOf(text);
        if (!own && !head.hasFields) return yield lost(where, kind === "empty" ? "It is empty" : whyNoMessage(text));
        if (!state && head.isExpunged) return yield { kind: "deleted" };
        if (!own && kind === "mbox") text.take(text.bytes.indexOf("\n") + 1);
        const opened = { where, place, text, modified: file.modified, maxSize: scope.reading.maxMessageSize };
        const found = await singleMessage(opened, head, known, own);
        if (found.kind !== "message") return yield found;
        // Some servers state the size with CRLF, or after compression. A larger file has only gained a header line.
        const stated = statedSize(file.name) ?? 0;
        const isShort = stated > Math.max(size, (found.body as ImportBody).size) && stated !== file.size;
        yield isShort
          ? { ...found, damage: `It has ${size} bytes, but its name says ${stated}. ${FIND_A_COPY}` }
          : found;
      } finally {
        await plain.close();
      }
    });
  }
}

function whyNoMessage(text: LookaheadStream): string {
  text.check();
  return foreignFormat("", text.text(0, 64)) ?? (isZeroFilled(text) ? whyNotMail(text) : NO_HEADER);
}

/**
 * Sorts a Maildir's files by Dovecot's UIDs if its list covers all of cur, and otherwise by the time in their names.
 */
async function inOrder(folder: Folder): Promise<{ file: TreeFile; part: string }[]> {
  const uids = parseOrderFile(await readSideFile(folder.file(ORDER_FILE)));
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
