import type { Compression } from "../decoders/decompress.ts";
import { FIND_A_COPY } from "../formats/damage.ts";
import { EMLX_START } from "../formats/emlx.ts";
import { FIELD, MessageHead } from "../formats/head.ts";
import type { LookaheadStream } from "../formats/lookahead-stream.ts";
import { isSeparator, SEPARATOR_REACH } from "../formats/separator.ts";
import { HEAD_SIZE } from "../import/body.ts";

/** Formats that need random access. An "ole" file is Outlook's .msg, or an old Office document. */
export type Container = "zip" | "tar" | "pst" | "ole";
export type TextKind = "mbox" | "message" | "emlx" | "empty" | "other";

/** Indexes and other files that programs keep beside the mail. They are skipped without a remark. */
const SIDE_FILE =
  /^(?:\..*|.*\.(?:msf|dat|sqlite(?:-\w+)?|plist|emlxpart|toc|lock|cmeta|ibex\.index(?:\.data)?|ev-summary(?:-meta)?)|table_of_contents|thumbs\.db|desktop\.ini|(?:filter|junk)log\.html|archive_browser\.html|dovecot[-.].*|courier.*|cyrus\..*|\d+\.meta|maildirfolder|maildirsize|subscriptions|postern-keywords|postern-mailboxes\.json)$/i;
/** Documents that are zip or OLE files inside. */
const DOCUMENT = /\.(?:(?:doc|xls|ppt)[xm]?|od[tsp]|epub|jar|xpi|pages|numbers|key|olm|msi)$|^thumbs\.db$/i;
const COMPRESSED_NAME = /\.(?:gz|bz2|xz|zst|lz4)$/i;

const COMPRESSIONS: [start: RegExp, compression: Compression | "gzip"][] = [
  [/^1f8b08/, "gzip"],
  [/^425a683[1-9]/, "bzip2"],
  [/^fd377a585a00/, "xz"],
  // The second alternative is a skippable frame, with which pzstd begins its files.
  [/^(?:28b52ffd|5.2a4d18)/, "zstd"],
  [new RegExp(`^${Buffer.from("Dovecot-LZ4").toString("hex")}0d2a9bc5`), "dovecot-lz4"],
];

export function isSideFile(name: string): boolean {
  return SIDE_FILE.test(name) && !hasMailExtension(name);
}

/**
 * Whether the name suggests a single message, which may still start with an mbox "From " line. Tools number such files,
 * as in 00012.7c53336b.
 */
export function namesOneMessage(name: string): boolean {
  const plain = name.replace(COMPRESSED_NAME, "");
  return /\.(?:eml|msg)$/i.test(plain) || /^(?:\d{1,3}|0\d+|\d+\.(?:[0-9a-f]{8,})?)(?:\.txt)?$/i.test(name);
}

/** Whether its name promises mail. Cyrus names a message by its number and a dot. */
export function hasMailExtension(name: string): boolean {
  const plain = name.replace(COMPRESSED_NAME, "");
  return /\.(?:eml|emlx|mbox|mbx|msg|pst|ost|zip|tar|tgz)$|^\d+\.$/i.test(plain) && !name.startsWith("._");
}

/** Detects the compression from the first bytes, since file names are often wrong or have no extension. */
export async function compressionOf(raw: LookaheadStream): Promise<Compression | "gzip" | null> {
  await raw.fill(16);
  const start = raw.bytes.subarray(0, 16).toString("hex");
  return COMPRESSIONS.find(([pattern]) => pattern.test(start))?.[1] ?? null;
}

export async function containerOf(name: string, input: LookaheadStream): Promise<Container | null> {
  await input.fill(512);
  const start = input.bytes.subarray(0, 8).toString("hex");
  if (/^504b(?:0304|0506)/.test(start)) return DOCUMENT.test(name) ? null : "zip";
  if (start === "d0cf11e0a1b11ae1") return DOCUMENT.test(name) ? null : "ole";
  if (input.text(0, 4) === "!BDN") return "pst";
  return /^ustar(?:\0| {2}\0)/.test(input.text(257, 8)) && input.bytes.subarray(0, 257).includes(0) ? "tar" : null;
}

export async function kindOf(text: LookaheadStream): Promise<{ kind: TextKind; head: MessageHead }> {
  await text.fill(HEAD_SIZE);
  const start = text.text(0, SEPARATOR_REACH);
  const headAt = (at: number): MessageHead => new MessageHead(text.bytes.subarray(at, HEAD_SIZE));
  const second = start.indexOf("\n") + 1;
  if (start.startsWith("From ") && !FIELD.test(start)) {
    const head = headAt(second);
    return { kind: isSeparator(start, true) || head.isMail ? "mbox" : "other", head };
  }
  const isEmlx = EMLX_START.test(start);
  const head = headAt(isEmlx ? second : 0);
  if (head.isMail) return { kind: isEmlx ? "emlx" : "message", head };
  if (start.trim() === "") text.check();
  return { kind: start.trim() === "" ? "empty" : "other", head };
}

export function isZeroFilled(text: LookaheadStream): boolean {
  return /^\0+$/.test(text.text(0, 512));
}

export function whyNotMail(text: LookaheadStream): string {
  const start = text.text(0, 32);
  if (isZeroFilled(text)) return `It has zero bytes in place of its content, as after a crash. ${FIND_A_COPY}`;
  if (start.startsWith("// <!-- <mdb:mork"))
    return "It is Thunderbird's index, not mail. Choose the file of the same name without .msf";
  if (start.trim() === "") return "It is empty, and so is not mail";
  return "It is not mail: it starts with neither a mail header nor an mbox “From ” line";
}
