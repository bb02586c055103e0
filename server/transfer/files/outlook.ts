import { readAll } from "../../mime/content.ts";
import { Flag } from "../../store/types.ts";
import { DecoderFailure } from "../decoders/decoders.ts";
import { placeOfFolder } from "../formats/gmail.ts";
import { isGmailFolder } from "../formats/names.ts";
import { ImportBody, tooLarge } from "../import/body.ts";
import { type FoundMessage, lost, remark, type SourceFolder, type SourceItem } from "../import/found.ts";
import type { OutlookOutput } from "../outlook/output.ts";
import type { PstFolder } from "../outlook/pst-folders.ts";
import { hasMailExtension } from "./kinds.ts";
import type { ImportScope } from "./scope.ts";
import { type TreeFile, unreadable } from "./tree.ts";

// The import's side of reading Outlook's files. The files themselves are read in a decoder process.

export interface OutlookFile {
  where: string;
  /** The mailbox that the file's directory stands for. */
  levels: readonly string[];
  content: Pick<TreeFile, "read" | "size">;
}

/** A file is abandoned once its messages have crashed the decoder this many times. */
const MAX_CRASHES = 5;
const REPAIR = "Repair the file with Outlook's scanpst.exe, or copy it again while Outlook is closed";
const SAVE_AGAIN = "Save it from Outlook again";

export async function* msgMessage(
  scope: ImportScope,
  { where, levels, content }: OutlookFile,
): AsyncGenerator<SourceItem> {
  const maxSize = scope.reading.maxMessageSize;
  const outputs = scope.decoders.run("readMsg", { size: content.size, maxSize }, reader(content));
  const assembly = new MessageAssembler(scope, SAVE_AGAIN);
  try {
    for await (const output of outputs) {
      if (output.kind === "not-outlook") {
        yield (hasMailExtension(where) ? lost : remark)(where, "It is an Office document, not mail");
      } else if (output.kind === "not-mail") {
        yield { kind: "not-mail", count: 1 };
        yield remark(where, `It is an Outlook ${output.what}, not mail`);
      } else yield* await assembly.take(output, () => where, placeOfFolder(levels));
    }
  } catch (error) {
    if (!(error instanceof DecoderFailure)) throw error;
    throw unreadable(`It is damaged or cut short. ${SAVE_AGAIN}`, error);
  } finally {
    await assembly.discard();
  }
}

/**
 * Reads a .pst or .ost file, resuming after a message that crashes the decoder. `share` is the file's fraction of the
 * whole import, for progress.
 */
export async function* pstMessages(scope: ImportScope, file: OutlookFile, share: number): AsyncGenerator<SourceItem> {
  const assembly = new MessageAssembler(scope, REPAIR);
  let listing: Extract<OutlookOutput, { kind: "folders" }> | undefined;
  let current: Extract<OutlookOutput, { kind: "next" }> | undefined;
  let isIndexReported = false;
  const pathOf = (folder: PstFolder | undefined): string => [file.where, ...(folder?.levels ?? [])].join("/");
  const where = (subject: string): string =>
    `${pathOf(listing?.folders[current?.folder ?? 0])}, message ${current?.position}${subject && ` (“${subject.slice(0, 80)}”)`}`;

  for (let crashes = 0; ; crashes++) {
    const skip = current?.number ?? 0;
    try {
      const input = { maxSize: scope.reading.maxMessageSize, skip };
      for await (const output of scope.decoders.run("readPst", input, reader(file.content))) {
        if (output.kind === "damaged-index") {
          const reason = `A part of its index cannot be read (${output.reason}), so mail may be missing. ${REPAIR}`;
          if (!isIndexReported) yield lost(`${file.where}/`, reason);
          isIndexReported = true;
        } else if (output.kind === "folders") {
          if (listing) continue;
          listing = output;
          if (output.total === 0) scope.reading.advance(share);
          for (const folder of output.folders) {
            const place = placeIn(file, folder);
            if (place.view) scope.gmail.expect();
            yield* aboutFolder(folder, pathOf(folder), place, output.total > 0);
          }
        } else if (output.kind === "next") {
          current = output;
          scope.reading.advance(share / (listing?.total ?? 1));
        } else {
          const place = placeIn(file, listing?.folders[current?.folder ?? 0]);
          for (const found of await assembly.take(output, where, place))
            yield found.kind === "message" ? await withOrigin(scope, found, current?.identity) : found;
        }
      }
      return;
    } catch (error) {
      if (!(error instanceof DecoderFailure)) throw error;
      const isStuck = !error.hasCrashed || crashes === MAX_CRASHES || (current?.number ?? 0) === skip;
      if (isStuck)
        throw unreadable(`It cannot be read${current ? " to its end" : ""}: ${error.message}. ${REPAIR}`, error);
      yield lost(where(""), `It cannot be read: ${error.message}. ${REPAIR}`);
    } finally {
      await assembly.discard();
    }
  }
}

function reader(content: OutlookFile["content"]): (start: number, length: number) => Promise<Buffer> {
  const { size } = content;
  return async (start, length) =>
    start < size ? readAll(content.read(start, Math.min(size, start + length))) : Buffer.alloc(0);
}

function placeIn({ levels: above }: OutlookFile, { levels = [], role }: Partial<PstFolder> = {}): SourceFolder {
  return role && above.length === 0 ? { role, path: levels.slice(1) } : placeOfFolder([...above, ...levels]);
}

function* aboutFolder(
  folder: PstFolder,
  where: string,
  place: SourceFolder,
  fileHasMail: boolean,
): Generator<SourceItem> {
  if (folder.isMailbox && fileHasMail && !isGmailFolder(folder.levels.join("/"))) yield { kind: "mailbox", place };
  if (folder.absent > 0) {
    const advice =
      "If Outlook had not downloaded them, import from the server. Otherwise repair the file with scanpst.exe";
    yield lost(`${where}/`, `The folder lists more messages than the file has, by ${folder.absent}. ${advice}`);
  }
  for (const [what, count] of Object.entries(folder.notMail)) {
    yield { kind: "not-mail", count };
    yield remark(
      `${where}/`,
      `${count} ${count === 1 ? `${what} is not mail, and was` : `${what}s are not mail, and were`} left out`,
    );
  }
}

/**
 * Gives a message its `origin`, and replaces its body by the stored hash if an earlier run imported the same item with
 * other bytes. That happens, for instance, once the file has gained a message that reveals the sender's address. Drafts
 * and damaged messages are exempt, because a draft changes and a damaged message may be repaired.
 */
async function withOrigin(scope: ImportScope, message: FoundMessage, identity = ""): Promise<FoundMessage> {
  const { body, damage, flags } = message;
  if (identity === "" || damage || flags & Flag.draft || !(body instanceof ImportBody)) return message;
  const origin = `outlook ${identity}`;
  const [sha256] = await scope.reading.recall([origin]);
  if (!sha256 || sha256.equals(await body.digest())) return { ...message, origin };
  await body.dispose();
  return { ...message, origin, body: { sha256 } };
}

/** Puts each message together from the decoder's pieces. */
class MessageAssembler {
  readonly #scope: ImportScope;
  readonly #advice: string;
  #body: ImportBody;

  constructor(scope: ImportScope, advice: string) {
    this.#scope = scope;
    this.#advice = advice;
    this.#body = new ImportBody(scope.reading.maxMessageSize);
  }

  async take(output: OutlookOutput, where: (subject: string) => string, place: SourceFolder): Promise<SourceItem[]> {
    if (output.kind === "bytes") {
      // Items can share their data, so a small file could otherwise expand to any amount of mail.
      this.#scope.unpackBudget.spendOctets(output.bytes.length);
      await this.#body.write(output.bytes);
      return [];
    }
    if (output.kind === "message" && !this.#body.excess) {
      const { subject, missing, ...state } = output;
      const damage = missing.length > 0 ? `It lacks ${missing.slice(0, 3).join(", ")}. ${this.#advice}` : undefined;
      return [{ ...state, where: where(subject), places: [place], body: this.#swap(), damage }];
    }
    await this.discard();
    if (output.kind === "unreadable")
      return [lost(where(output.subject), `It cannot be read: ${output.reason}. ${this.#advice}`)];
    return "subject" in output ? [lost(where(output.subject), tooLarge(this.#scope.reading.maxMessageSize))] : [];
  }

  discard(): Promise<void> {
    return this.#swap().dispose();
  }

  #swap(): ImportBody {
    const body = this.#body;
    this.#body = new ImportBody(this.#scope.reading.maxMessageSize);
    return body;
  }
}
