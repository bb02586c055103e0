import { foreignFormat } from "../formats/foreign.ts";
import { placeOfFolder } from "../formats/gmail.ts";
import type { LookaheadStream } from "../formats/lookahead-stream.ts";
import { skipToSeparator } from "../formats/mbox.ts";
import { asMailText, relabelled } from "../formats/text.ts";
import { lost, remark, type SourceFolder, type SourceItem } from "../import/found.ts";
import { emlxMessage } from "./apple.ts";
import { gmvaultState } from "./gmvault.ts";
import { hasMailExtension, isSideFile, isZeroFilled, kindOf, namesOneMessage, whyNotMail } from "./kinds.ts";
import type { DirectoryPosition } from "./layout.ts";
import { mboxMessages, type OpenTextFile, singleMessage } from "./messages.ts";
import type { ImportScope } from "./scope.ts";
import type { TreeFile } from "./tree.ts";

const MAX_RELABELLED = 16 * 1024 * 1024;

/** A file, and where its mail goes if it is an mbox. */
export interface FileToRead {
  file: TreeFile;
  at: DirectoryPosition;
  /** The files in its directory, by name. */
  beside?: ReadonlyMap<string, TreeFile>;
  mailbox: SourceFolder;
  /** Whether an empty file is an empty mailbox. */
  isMailbox: boolean;
  /** Whether the user chose this file itself, rather than a folder that holds it. */
  isAlone?: boolean;
}

/** Reads a file that is no container: an mbox, one message, or something else, which is reported. */
export async function* readTextFile(
  scope: ImportScope,
  visit: FileToRead,
  input: LookaheadStream,
): AsyncGenerator<SourceItem> {
  const { file, at, beside = new Map() } = visit;
  const { text, blankLines, wasWide } = await asMailText(input);
  const { kind, head } = await kindOf(text);
  if (wasWide && kind === "message") {
    await text.fill(MAX_RELABELLED);
    if (text.ended) text.bytes = relabelled(text.bytes);
  }
  const opened = {
    where: `${at.path}${file.name}`,
    place: placeOfFolder(at.levels),
    text,
    modified: file.modified,
    maxSize: scope.reading.maxMessageSize,
  };
  const place = namesOneMessage(file.name) && !visit.isMailbox ? opened.place : visit.mailbox;
  if (kind === "mbox") yield* mboxMessages({ ...opened, place }, blankLines + 1);
  else if (kind === "message") yield await singleMessage(opened, head, await gmvaultState(file.name, beside));
  else if (kind === "emlx") yield await emlxMessage(opened, head, file.name, { attachments: at.attachments, beside });
  else if (kind === "empty" && visit.isMailbox) yield { kind: "mailbox", place };
  else if (!isSideFile(file.name) || visit.isMailbox || visit.isAlone)
    yield* readOther({ ...opened, place }, visit, blankLines + 1);
}

/**
 * Handles a file that does not start like mail. If it may be an mbox with a damaged start, its later messages are read.
 * Otherwise it is reported, as lost mail if its name or content suggests that it was mail.
 */
async function* readOther(
  opened: OpenTextFile,
  { file, isMailbox }: FileToRead,
  firstLine: number,
): AsyncGenerator<SourceItem> {
  const { where, text } = opened;
  text.check();
  const foreign = foreignFormat(file.name, text.text(0, 64));
  if (foreign) return yield lost(where, foreign);

  const reason = whyNotMail(text);
  const mayBeMbox = isMailbox || /^[^.]+$|\.(?:mbox|mbx)\b/i.test(file.name);
  const wasMail = isMailbox || hasMailExtension(file.name) || (mayBeMbox && isZeroFilled(text));
  const skipped = mayBeMbox ? await skipToSeparator(text) : null;
  if (skipped === null) return yield (wasMail ? lost : remark)(where, reason);
  yield* mboxMessages(opened, firstLine + skipped);
  yield lost(where, `What stands before line ${firstLine + skipped} is not mail, and may be a damaged message`);
}
