import { EMLX_START } from "../formats/emlx.ts";
import { FIELD, Head } from "../formats/head.ts";
import { isSeparator, SEPARATOR_REACH } from "../formats/separator.ts";
import type { Window } from "../formats/window.ts";
import { HEAD_SIZE } from "../import/body.ts";

export type Packing = "zip" | "gzip" | "tar";
export type TextKind = "mbox" | "message" | "emlx" | "empty" | "other";

/** What mail programs and systems keep beside the mail, and which is not worth a remark. */
const SIDE_FILE =
  /^(?:\..*|.*\.(?:msf|dat|sqlite(?:-\w+)?|plist|emlxpart|toc|lock|cmeta|ibex\.index(?:\.data)?|ev-summary(?:-meta)?)|table_of_contents|thumbs\.db|desktop\.ini|(?:filter|junk)log\.html|archive_browser\.html|dovecot[-.].*|courier.*|maildirfolder|maildirsize|subscriptions|postern-keywords|postern-mailboxes\.json)$/i;
/** Documents that are zip files inside. */
const DOCUMENT = /\.(?:docx|xlsx|pptx|od[tsp]|epub|jar|xpi|pages|numbers|key)$/i;

const ADVICE: [start: RegExp, reason: string][] = [
  [
    /^!BDN/,
    "It is an Outlook data file, which Postern cannot read. Import from the IMAP server, or save the mail as mbox",
  ],
  [/^\xd0\xcf.\xe0/, "It is not mail that Postern can read. Save an Outlook .msg file as .eml first"],
  [
    /^(?:7z\xbc\xaf|Rar!|BZh\d|\xfd7zXZ|\x28\xb5\x2f\xfd)/,
    "It is an archive, but not zip, gzip or tar. Unpack it first",
  ],
  [/^\/\/ <!-- <mdb:mork/, "It is Thunderbird's index, not mail. Choose the file of the same name without .msf"],
];

export function isSideFile(name: string): boolean {
  return SIDE_FILE.test(name) && !hasMailExtension(name);
}

/** A message that was saved alone may have kept its "From " line. Tools number such files, as in 00012.7c53336b. */
export function namesOneMessage(name: string): boolean {
  return /\.(?:eml|msg)(?:\.gz)?$|^(?:\d{1,3}|0\d+|\d+\.[0-9a-f]{8,})(?:\.txt)?$/i.test(name);
}

export function hasMailExtension(name: string): boolean {
  return /\.(?:eml|emlx|mbox|mbx|msg|pst|ost)(?:\.gz)?$/i.test(name) && !name.startsWith("._");
}

/** By content, since names are often wrong or missing. */
export async function packingOf(name: string, raw: Window): Promise<Packing | null> {
  await raw.fill(512);
  const start = raw.bytes.subarray(0, 4).toString("hex");
  if (start.startsWith("1f8b08")) return "gzip";
  if ((start === "504b0304" || start === "504b0506") && !DOCUMENT.test(name)) return "zip";
  return /^ustar(?:\0| {2}\0)/.test(raw.text(257, 8)) && raw.bytes.subarray(0, 257).includes(0) ? "tar" : null;
}

export async function kindOf(text: Window): Promise<{ kind: TextKind; head: Head }> {
  await text.fill(HEAD_SIZE);
  const start = text.text(0, SEPARATOR_REACH);
  const headAt = (at: number): Head => new Head(text.bytes.subarray(at, HEAD_SIZE));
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

export function whyNotMail(text: Window): string {
  const start = text.text(0, 32);
  const advice = ADVICE.find(([pattern]) => pattern.test(start))?.[1];
  return (
    advice ??
    (start.trim() === ""
      ? "It is empty, and so is not mail"
      : "It is not mail: it starts with neither a mail header nor an mbox “From ” line")
  );
}
