import { PosternError } from "../../base/errors.ts";
import { headerValues, leadingFields } from "../../mime/header/fields.ts";
import { parseMessageIds } from "../../mime/header/message-ids.ts";
import { parameterOctets } from "../../mime/header/parameters.ts";
import { BLIND } from "../../outbound/message.ts";
import { UPLOAD_PATH } from "../../render/compose-markup.ts";
import { emailFile, type MailFile, type MessageSource } from "../../render/files.ts";
import { readQuotable } from "../../render/in-worker.ts";
import type { Quotable } from "../../render/quotable.ts";
import { type AccountId, type EmailId, Flag } from "../../store/types.ts";
import { keysForTwins, toMessages } from "../conversation/messages.ts";
import { findSplitMessage } from "../conversation/split-message.ts";
import { hasFlag } from "../entries.ts";
import { MailboxSet } from "../mailboxes/mailbox-set.ts";
import { findEmails, manages } from "../sharing/visits.ts";
import type { ComposeContext } from "./context.ts";
import type { MessageToAnswer } from "./reply.ts";
import { MAX_FILES, MESSAGE_ID } from "./schemas.ts";
import type { DraftFile, Format } from "./types.ts";
import { storeUpload } from "./uploads.ts";

/** An email that a draft starts from. */
export interface SourceEmail extends MessageSource, MessageToAnswer {
  id: EmailId;
  /** The account that holds it. */
  owner: AccountId;
  /** The whole message, if this email is one part of a message that was sent in parts, and all parts have arrived. */
  whole(): Promise<MessageSource | null>;
}

/**
 * A source email's body, ready to quote. Its pictures and attachments have been copied to uploads, listed in `files`.
 */
export interface CopiedBody extends Quotable {
  files: DraftFile[];
}

export async function findSource(context: ComposeContext, id: EmailId): Promise<SourceEmail | null> {
  const { store, entries } = await findEmails(context.store, [id]);
  const [emails, [header], mailboxes] = await Promise.all([store.emails([id]), store.headers([id]), store.mailboxes()]);
  const email = emails.get(id);
  if (!email || !header || entries.length === 0) return null;
  const mailboxSet = new MailboxSet(mailboxes);
  const thread = await store.threadEntries(entries.slice(0, 1).map((entry) => entry.threadId));
  const messages = toMessages(thread, mailboxSet, await keysForTwins(store, mailboxSet, [thread]));
  const copies = messages.find((message) => message.entries.some((entry) => entry.emailId === id))?.entries ?? entries;
  return {
    id,
    owner: store.id,
    message: email.message,
    content: store.content(email),
    whole: async () => (await findSplitMessage(store, email))?.whole ?? null,
    envelope: email.message.envelope,
    header,
    isSent: copies.some((entry) => mailboxSet.isIn(entry, "sent")),
    isDraft:
      manages(store, mailboxes) &&
      entries.some((entry) => mailboxSet.isIn(entry, "drafts") || hasFlag(entry, Flag.draft)),
  };
}

export function idsIn({ header }: SourceEmail, field: string): string[] {
  return headerValues(header, field)
    .flatMap(parseMessageIds)
    .filter((id) => MESSAGE_ID.test(id));
}

export async function copyBody(
  context: ComposeContext,
  source: SourceEmail,
  prefer: Format,
  wanted: { pictures: boolean; attachments: boolean },
): Promise<CopiedBody> {
  // An upload's id is known only once it has been read, so the HTML first names each picture by its path.
  const fileUrl = `${UPLOAD_PATH}*/`;
  const options = { prefer, allowRemote: true, fileUrl, asWritten: source.isDraft };
  const quotable = await readQuotable(context.account.id, (await source.whole()) ?? source, options);
  const embedded = wanted.pictures ? quotable.embedded : [];
  const attachments = wanted.attachments ? quotable.attachments : [];
  if (embedded.length + attachments.length > MAX_FILES) {
    throw new PosternError("limit", `This message has more than ${MAX_FILES} files. Forward it as an attachment.`);
  }
  let { html } = quotable;
  const files: DraftFile[] = [];
  for (const file of embedded) {
    const taken = await copyToUpload(context, file, true);
    html = html.replaceAll(fileUrl.replace("*", file.path), UPLOAD_PATH + taken.id);
    files.push(taken);
  }
  for (const file of attachments) files.push(await copyToUpload(context, file, false));
  return { ...quotable, html, files };
}

/**
 * Copies the whole email to an upload, for forwarding as an attachment. The Bcc of a Sent copy or a draft is removed.
 */
export function copyWholeEmail(context: ComposeContext, source: SourceEmail): Promise<DraftFile> {
  const { header, content } = source;
  async function* read(): AsyncGenerator<Buffer> {
    let position = 0;
    for (const { start, end } of leadingFields(header).filter(({ name }) => BLIND.includes(name))) {
      yield header.subarray(position, start);
      position = end;
    }
    yield* content.read(position, content.size);
  }
  return copyToUpload(context, { ...emailFile(source), read }, false);
}

async function copyToUpload(
  context: ComposeContext,
  file: Pick<MailFile, "name" | "mediaType" | "part" | "read">,
  inline: boolean,
): Promise<DraftFile> {
  const charset = parameterOctets(file.part?.parameters ?? [], "charset") ?? "";
  const mediaType = /^[\w-]{1,40}$/.test(charset) ? `${file.mediaType}; charset=${charset}` : file.mediaType;
  return { ...(await storeUpload(context, file.read())), name: file.name, mediaType: mediaType.slice(0, 300), inline };
}
