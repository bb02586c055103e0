import { randomUUID } from "node:crypto";
import { Readable } from "node:stream";
import { domainToASCII } from "node:url";
import libmime from "libmime";
import MailComposer, { type MailComposerAttachment, type MailComposerOptions } from "nodemailer/lib/mail-composer";
import { quoteString } from "nodemailer/lib/mime-funcs";
import { isWellFormed } from "../../address/remote.ts";
import { scanForTransport } from "../../mime/analysis/transport-scan.ts";
import { safeFileName } from "../../mime/header/parameters.ts";
import type { Address, Content } from "../../mime/types.ts";
import { joinQuote, UPLOAD_PATH, withCiteBars } from "../../render/compose-markup.ts";
import { workers } from "../../render/workers/pool.ts";
import { Spool } from "../../store/content/spool.ts";
import type { ComposeContext } from "./context.ts";
import type { Draft, DraftFile } from "./types.ts";
import { readUpload, tooBig } from "./uploads.ts";

const MEDIA_TYPE = /^(?!multipart\/|message\/(?!rfc822))[\w.+-]+\/[\w.+-]+(; charset=[\w-]+)?$/i;
const DATA_PICTURE = / src="data:image\/(png|jpeg|gif|webp);base64,([\w+/=\s]+)"/g;

interface BuildOptions {
  from: Address;
  /** In milliseconds since 1970. */
  date: number;
  isDraft: boolean;
}

/** Returns the files to send: every attachment, and the inline pictures that the HTML still shows. */
export function usedFiles({ files, format, body, quote }: Draft): DraftFile[] {
  const html = format === "html" ? body + (quote?.html ?? "") : "";
  const isFirst = (file: DraftFile): boolean => files.find(({ id, inline }) => inline && id === file.id) === file;
  return files.filter((file) => !file.inline || (isFirst(file) && html.includes(UPLOAD_PATH + file.id)));
}

/**
 * Builds the whole message, including Bcc, and passes it to `use`. The content is valid only until `use` resolves.
 * Files are streamed from the database into a spool.
 */
export async function withMessage<Result>(
  context: ComposeContext,
  draft: Draft,
  heading: BuildOptions,
  use: (content: Content) => Promise<Result>,
): Promise<Result> {
  const domain = domainToASCII(heading.from.address.split("@").at(-1) ?? "") || "localhost";
  const newId = (): string => `${randomUUID()}@${domain}`;
  const message = new MailComposer({
    ...headerOf(draft, heading),
    ...(await contentOf(context, draft, newId)),
    // Each version of a draft gets a new Message-ID, since clients treat two messages with one id as the same.
    messageId: newId(),
    disableFileAccess: true,
    disableUrlAccess: true,
  }).compile();
  message.keepBcc = true;

  const spool = new Spool();
  try {
    for await (const piece of message.createReadStream()) {
      await spool.write(piece);
      if (spool.size > context.maxMessageSize) throw tooBig(context);
    }
    return await use(spool);
  } finally {
    await spool.dispose();
  }
}

function headerOf(draft: Draft, { from, date, isDraft }: BuildOptions): MailComposerOptions {
  const { original, references, subject } = draft;
  const isHidden = !isDraft && draft.to.length + draft.cc.length === 0;
  const headers: MailComposerOptions["headers"] = {};
  // Nodemailer does not encode a word that is too long to fold, nor text that looks like an encoded word.
  const needsEncoding = /=\?|\S{900}/.test(subject);
  if (needsEncoding) headers.Subject = { prepared: true, foldLines: true, value: libmime.encodeWord(subject, "B", 52) };
  if (original?.mark === "forwarded" && original.messageId) {
    headers["X-Forwarded-Message-Id"] = { prepared: true, value: `<${original.messageId}>` };
  }
  return {
    from,
    to: isHidden ? "undisclosed-recipients:;" : field(draft.to),
    cc: field(draft.cc),
    bcc: field(draft.bcc),
    replyTo: field(draft.replyTo),
    subject: needsEncoding ? undefined : subject,
    date: new Date(date),
    inReplyTo: (original?.mark === "answered" && original.messageId) || undefined,
    references: references.length > 0 ? references : undefined,
    headers,
  };
}

/**
 * Formats an address field. Text that is not a valid address is kept as the name of an empty group, which every program
 * can read (RFC 5322 §3.4).
 */
function field(people: readonly Address[]): MailComposerOptions["to"] {
  return people
    .filter(({ address }) => address !== "")
    .map((person) => (isWellFormed(person.address) ? person : `"${person.address.replace(/["\\]/g, "\\$&")}":;`));
}

/**
 * Chooses a file's content type. An attached message may not be encoded (RFC 2046 §5.2.1), so one that SMTP cannot
 * carry unencoded is sent as application/octet-stream.
 */
async function typeOf(context: ComposeContext, file: DraftFile): Promise<MailComposerAttachment> {
  const asFile = { contentType: "application/octet-stream" };
  if (!MEDIA_TYPE.test(file.mediaType)) return asFile;
  if (!/^message\//i.test(file.mediaType)) return { contentType: file.mediaType };
  const { isBinary, hasBareCr, eightBit } = await scanForTransport(readUpload(context, file));
  if (isBinary || hasBareCr) return asFile;
  return { contentType: file.mediaType, contentTransferEncoding: eightBit ? "8bit" : "7bit" };
}

/**
 * Writes the file's name into both headers. Nodemailer's `filename` option would put an encoded word in quotes in
 * Content-Type, which RFC 2047 §5 forbids.
 */
function named(attachment: MailComposerAttachment, file: DraftFile): MailComposerAttachment {
  const name = quoteString(safeFileName(file.name) || "attachment");
  return {
    ...attachment,
    filename: false,
    contentType: `${attachment.contentType}; name=${name}`,
    contentDisposition: `${file.inline ? "inline" : "attachment"}; filename=${name}`,
  };
}

async function contentOf(context: ComposeContext, draft: Draft, newId: () => string): Promise<MailComposerOptions> {
  const { format, quote } = draft;
  const contentIds = new Map<string, string>();
  const attachments: MailComposerAttachment[] = [];
  for (const file of usedFiles(draft)) {
    const cid = file.inline ? newId() : undefined;
    if (cid) contentIds.set(UPLOAD_PATH + file.id, `cid:${cid}`);
    attachments.push({
      ...named(await typeOf(context, file), file),
      content: Readable.from(readUpload(context, file), { objectMode: false }),
      cid,
    });
  }
  const plain = (body: string): string => `${joinQuote(body, quote, "text").trimEnd()}\n`.replace(/\r\n?|\n/g, "\r\n");
  if (format === "text") return { text: plain(draft.body), attachments };

  // The body and the quotation are sanitised separately, so that a tag left open in one cannot swallow the other.
  const ready = async (html: string): Promise<string> =>
    withCiteBars(await workers.run(context.account.id, "clean", { html, urls: contentIds }));
  const body = await ready(draft.body);
  const whole = joinQuote(body, quote && { ...quote, html: await ready(quote.html) }, "html");
  // Pasted documents are full of data: URLs, which Gmail and Outlook do not show, so those become inline parts.
  const html = whole.replace(DATA_PICTURE, (_match, subtype: string, content: string) => {
    const cid = newId();
    attachments.push({ cid, content, encoding: "base64", filename: `image.${subtype}` });
    return ` src="cid:${cid}"`;
  });
  return {
    text: plain(await workers.run(context.account.id, "toText", body)),
    html: `<!DOCTYPE html><html><body dir="auto">${html}</body></html>`,
    attachments,
  };
}
