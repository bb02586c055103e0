import { randomUUID } from "node:crypto";
import { untaggedKey } from "../../address/canonical.ts";
import { PosternError } from "../../base/errors.ts";
import { subjectTopic } from "../../mime/header/subject.ts";
import type { Address } from "../../mime/types.ts";
import { BLANK_LINE, cited, toHtml, UPLOAD_PATH } from "../../render/compose-markup.ts";
import { headingOf } from "../../render/heading.ts";
import type { Heading } from "../../render/types.ts";
import { workers } from "../../render/workers/pool.ts";
import type { EmailId } from "../../store/types.ts";
import type { ComposeContext } from "./context.ts";
import { OwnAddresses } from "./identities.ts";
import { asTyped, identityOf } from "./recipients.ts";
import { replyRecipients } from "./reply.ts";
import { readSettings } from "./settings.ts";
import { copyBody, copyWholeEmail, findSource, idsIn, type SourceEmail } from "./source.ts";
import { answeringAccount } from "./teams.ts";
import type { Draft, DraftFile, DraftStart, Format, Identity, OpenedDraft, Original } from "./types.ts";

/** RFC 5537 §3.4.4: a long chain keeps its first id and its last ones. */
const MAX_REFERENCES = 20;

type FromEmail = Exclude<DraftStart, { kind: "new" }>;

/** The body of a new message, a reply or a forward is empty: the composer puts the signature there. */
export async function start(context: ComposeContext, request: DraftStart): Promise<OpenedDraft> {
  const settings = await readSettings(context);
  const draft: Draft = {
    key: randomUUID(),
    revision: 0,
    emailId: null,
    from: context.account.address,
    to: [],
    cc: [],
    bcc: [],
    replyTo: [],
    subject: "",
    format: settings.format,
    body: "",
    quote: null,
    files: [],
    references: [],
    original: null,
  };
  if (request.kind === "new") {
    const team = (await context.accounts.teams.of(context.account.id)).find(({ id }) => id === request.owner);
    return { draft: { ...draft, from: team?.address ?? draft.from }, settings };
  }
  const source = await findSource(context, request.emailId as EmailId);
  if (!source) throw new PosternError("not-found", "That message is no longer here.");
  const author = await answeringAccount(context, source);
  const own = await OwnAddresses.read(context.accounts, author, source);
  const widened = { ...settings, identities: withUnlisted(settings.identities, author.address, own.unlisted) };
  const fields = await fieldsFor(context, source, request, { format: settings.format, own });
  return { draft: { ...draft, from: own.answeringAddress(), ...fields }, settings: widened };
}

/**
 * Adds identities for addresses that are not listed. A "+" form takes the name and signature of its base address. An
 * address under a catch-all takes the account's, except for a signature that would reveal the account's own address.
 */
function withUnlisted(listed: readonly Identity[], authorAddress: string, addresses: readonly string[]): Identity[] {
  const added = addresses.flatMap((address) => {
    const base = identityOf(listed, untaggedKey(address));
    if (base) return [{ ...base, address }];
    const own = identityOf(listed, authorAddress);
    if (!own) return [];
    const isRevealing = own.signature?.html.toLowerCase().includes(own.address.toLowerCase());
    return [{ ...own, address, signature: isRevealing ? null : own.signature }];
  });
  return [...listed, ...added];
}

async function fieldsFor(
  context: ComposeContext,
  source: SourceEmail,
  { kind, timeZone }: FromEmail,
  { format, own }: { format: Format; own: OwnAddresses },
): Promise<Partial<Draft>> {
  const heading = headingOf(source.envelope);
  const { subject } = heading;
  if (kind === "edit-as-new") return copyOf(context, source);
  if (kind === "resume") {
    if (!source.isDraft) throw new PosternError("not-allowed", "That message is not a draft.");
    return { ...(await copyOf(context, source)), ...linksOfDraft(source), emailId: source.id };
  }
  const when = heading.sentAt === null ? null : dateText(heading.sentAt, timeZone);
  if (kind === "reply" || kind === "reply-all") {
    const body = await copyBody(context, source, format, { pictures: format === "html", attachments: false });
    const author = heading.from.map(personText).join(", ") || "somebody";
    return {
      ...replyRecipients(source, own.isMe, kind === "reply-all"),
      ...linksTo(source, "answered"),
      subject: subjectTopic(subject).hasReplyPrefix ? subject : `Re: ${subject}`.trim(),
      quote: cited(`${when === null ? "" : `On ${when}, `}${author} wrote:`, body),
      files: body.files,
    };
  }
  const forward = {
    ...linksTo(source, "forwarded"),
    subject: /^fwd?:/i.test(subject) ? subject : `Fwd: ${subject}`.trim(),
  };
  const whole = (): Promise<DraftFile> => copyWholeEmail(context, source);
  if (kind === "forward-attached") return { ...forward, files: [await whole()] };
  const body = await copyBody(context, source, format, { pictures: true, attachments: true });
  const leadIn = forwardLeadIn(heading, when);
  const files = body.files.map((file) => ({ ...file, inline: file.inline && format === "html" }));
  return {
    ...forward,
    quote: { html: toHtml(leadIn) + BLANK_LINE + body.html, text: `${leadIn}\n\n${body.text}` },
    // If the quotation had to be truncated, the whole original is attached too.
    files: body.truncated ? [...files, await whole()] : files,
  };
}

async function copyOf(context: ComposeContext, source: SourceEmail): Promise<Partial<Draft>> {
  const { envelope } = source;
  const body = await copyBody(context, source, "html", { pictures: true, attachments: true });
  if (body.truncated) throw new PosternError("too-big", "This message is too long to edit here.");
  return {
    to: asTyped(envelope.to),
    cc: asTyped(envelope.cc),
    bcc: asTyped(envelope.bcc),
    // Reply-To is not copied from somebody else's message, or answers would go to that person without the user
    // noticing.
    replyTo: source.isDraft || source.isSent ? asTyped(envelope.replyTo) : [],
    subject: body.heading.subject,
    files: body.files,
    ...(body.hasHtml
      ? { format: "html", ...(await workers.run(context.account.id, "splitQuote", body.html)) }
      : { format: "text", body: body.text }),
  };
}

/** Returns the References and the original for a reply or a forward (RFC 5322 §3.6.4). */
function linksTo(source: SourceEmail, mark: Original["mark"]): Pick<Draft, "references" | "original"> {
  const [messageId = null] = idsIn(source, "message-id");
  const written = idsIn(source, "references");
  const earlier = written.length > 0 ? written : idsIn(source, "in-reply-to").slice(0, 1);
  const references = shortened(messageId === null ? earlier : [...earlier, messageId]);
  return { references, original: { mark, emailId: source.id, messageId } };
}

/** Reads a saved draft's references and original. X-Forwarded-Message-Id is the field that Thunderbird uses too. */
function linksOfDraft(source: SourceEmail): Pick<Draft, "references" | "original"> {
  const [forwarded] = idsIn(source, "x-forwarded-message-id");
  const messageId = forwarded ?? idsIn(source, "in-reply-to")[0];
  return {
    references: shortened(idsIn(source, "references")),
    original: messageId === undefined ? null : { mark: forwarded ? "forwarded" : "answered", emailId: null, messageId },
  };
}

function shortened(ids: readonly string[]): string[] {
  return [...new Set(ids)].filter((_, i, all) => i === 0 || i > all.length - MAX_REFERENCES);
}

function forwardLeadIn({ from, to, cc, subject }: Heading, when: string | null): string {
  const people = (list: Address[]): string => list.map(personText).join(", ");
  const fields = { From: people(from), Date: when, Subject: subject, To: people(to), Cc: people(cc) };
  const lines = Object.entries(fields).flatMap(([name, value]) => (value ? `${name}: ${value}` : []));
  return ["---------- Forwarded message ----------", ...lines].join("\n");
}

function personText({ name, address }: Address): string {
  return name && address ? `${name} <${address}>` : name || address;
}

function dateText(time: number, timeZone = "UTC"): string {
  const date = { weekday: "short", day: "numeric", month: "short", year: "numeric" } as const;
  try {
    return new Intl.DateTimeFormat("en-GB", { ...date, hour: "2-digit", minute: "2-digit", timeZone }).format(time);
  } catch {
    // The browser may know a time zone that Node does not know yet, so fall back to UTC.
    return dateText(time);
  }
}

/** Plain text has no place for pictures, so those of the body, and of a forwarded message, become attachments. */
export async function convert({ account }: ComposeContext, draft: Draft): Promise<Draft> {
  if (draft.format === "text")
    return { ...draft, format: "html", body: await workers.run(account.id, "toHtml", draft.body) };
  const shown = draft.body + (draft.original?.mark === "forwarded" ? (draft.quote?.html ?? "") : "");
  const files = draft.files.map((file) => ({ ...file, inline: file.inline && !shown.includes(UPLOAD_PATH + file.id) }));
  return { ...draft, format: "text", body: await workers.run(account.id, "toText", draft.body), files };
}
