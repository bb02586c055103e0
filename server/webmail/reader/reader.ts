import { buffer } from "node:stream/consumers";
import { PosternError } from "../../base/errors.ts";
import { findSplitMessage, type SplitMessage, WHOLE_PATH } from "../../mail/conversation/split-message.ts";
import { findEmails, isGuest } from "../../mail/sharing/visits.ts";
import { decodeOctets } from "../../mime/encoding/charset.ts";
import { attachmentOf, emailFile, findFile, type MailFile, type MessageSource } from "../../render/files.ts";
import { headingOf } from "../../render/heading.ts";
import { showMessage } from "../../render/in-worker.ts";
import type { Body, Choice, Heading, Trust } from "../../render/types.ts";
import { vouching } from "../../sender-checks/indirect-mail.ts";
import type { SenderRules } from "../../sender-checks/rules/api.ts";
import { suggestedName, trustedName, trustNamesOf } from "../../sender-checks/rules/trust.ts";
import type { SenderChecks } from "../../sender-checks/types.ts";
import type { AccountStore } from "../../store/api.ts";
import type { AccountId, EmailId } from "../../store/types.ts";
import type { WebmailAccount } from "../api.ts";
import { earlierText } from "./earlier-text.ts";

type PreferenceCalls = Pick<
  WebmailAccount,
  "senderPreferences" | "setSenderPreferences" | "remoteAllowed" | "setRemoteAllowed" | "senderChecks" | "junkReasons"
>;

/** `senderRules` is null for a guest, because only the account that received the mail decides whom to trust. */
type ReaderPreferences = PreferenceCalls & { senderRules: SenderRules | null };

/** Reads other mail that is needed to show an email. */
interface RelatedMail {
  /** The text of the message that the email answers. */
  earlierText(): Promise<string | undefined>;
  /** The whole message, if the email is one part of a message that was sent in parts. */
  splitMessage(): Promise<SplitMessage | null>;
}

const MAX_SOURCE_SIZE = 1024 * 1024;

/** One email that the user may read, to be shown or served. */
export class OpenEmail {
  readonly id: EmailId;
  readonly heading: Heading;
  readonly #user: AccountId;
  readonly #source: MessageSource;
  readonly #preferences: ReaderPreferences;
  readonly #relatives: RelatedMail;

  constructor(
    user: AccountId,
    id: EmailId,
    source: MessageSource,
    preferences: ReaderPreferences,
    relatives: RelatedMail,
  ) {
    this.#relatives = relatives;
    this.#user = user;
    this.id = id;
    this.heading = headingOf(source.message.envelope);
    this.#source = source;
    this.#preferences = preferences;
  }

  /** The From address under which choices are remembered, or null if there is no usable one. */
  get #sender(): string | null {
    const address = this.heading.from[0]?.address ?? "";
    return /^\S{1,64}@\S{1,255}$/.test(address) ? address : null;
  }

  /** The body as the user has chosen to see it. */
  async body({ fold }: { fold: boolean }): Promise<Body> {
    const sender = this.#sender;
    const [forSender, forMessage, checks, junkReasons, earlier, split] = await Promise.all([
      sender === null ? null : this.#preferences.senderPreferences(sender),
      this.#preferences.remoteAllowed(this.id),
      this.#preferences.senderChecks(this.id),
      this.#preferences.junkReasons(this.id),
      fold ? this.#relatives.earlierText() : undefined,
      this.#relatives.splitMessage(),
    ]);
    const prefer = forSender?.format ?? "html";
    // A forged message must not load remote content on the real sender's permission, nor offer to grant that
    // permission.
    const isForged = checks !== null && (checks.dmarc.result === "fail" || checks.quarantined);
    const allowed =
      forSender?.remoteContent && !isForged ? "allowed-for-sender" : forMessage ? "allowed-for-message" : null;
    const fileUrl = `/api/emails/${this.id}/files/*`;
    const { hasAlternative, hasRemote, ...shown } = await showMessage(this.#user, split?.whole ?? this.#source, {
      prefer,
      allowRemote: allowed !== null,
      fold,
      earlier,
      fileUrl,
    });
    if (split) shown.notices = [split.notice, ...shown.notices.filter(({ kind }) => kind !== "partial")];
    if (split?.whole) shown.attachments.push(attachmentOf({ ...emailFile(split.whole), path: WHOLE_PATH }, fileUrl));
    const format = hasAlternative && sender !== null ? prefer : null;
    return {
      ...shown,
      sender: isForged ? null : sender,
      checks,
      junkReasons,
      trust: await this.#trust(checks),
      format,
      remote: hasRemote ? (allowed ?? "blocked") : null,
    };
  }

  async choose(choice: Choice): Promise<void> {
    if ("format" in choice) return this.#rememberForSender({ format: choice.format });
    if ("trust" in choice) return this.#changeTrust(choice.trust);
    if (choice.remote === "allow-for-sender") return this.#rememberForSender({ remoteContent: true });
    await this.#preferences.setRemoteAllowed(this.id, choice.remote === "allow-for-message");
    if (choice.remote === "block" && this.#sender !== null) await this.#rememberForSender({ remoteContent: false });
  }

  async file(path: string): Promise<MailFile> {
    const whole = path.startsWith(WHOLE_PATH) ? (await this.#relatives.splitMessage())?.whole : null;
    if (whole && path === WHOLE_PATH) return emailFile(whole);
    const file = await findFile(whole ?? this.#source, path);
    if (!file) throw new PosternError("not-found", "This message has no such attachment.");
    return file;
  }

  /** The email exactly as it is stored. */
  asFile(): MailFile {
    return emailFile(this.#source);
  }

  /** The start of the stored bytes, as text. */
  async source(): Promise<{ text: string; truncated: boolean }> {
    const { content } = this.#source;
    const bytes = await buffer(content.read(0, Math.min(content.size, MAX_SOURCE_SIZE)));
    return { text: decodeOctets(bytes.toString("latin1")), truncated: content.size > bytes.length };
  }

  async #trust(checks: SenderChecks | null): Promise<Trust | null> {
    const { senderRules } = this.#preferences;
    return senderRules && readTrust(senderRules, this.#user, checks);
  }

  async #changeTrust(change: "add" | "remove"): Promise<void> {
    const { senderRules } = this.#preferences;
    const trust = await this.#trust(await this.#preferences.senderChecks(this.id));
    if (!senderRules || !trust) throw new PosternError("invalid", "This message has no list or forwarder to trust.");
    const isDone = (trust.by === null) === (change === "remove");
    if (!isDone) await senderRules[change](this.#user, { kind: "trust", name: trust.name });
  }

  async #rememberForSender(change: Parameters<PreferenceCalls["setSenderPreferences"]>[1]): Promise<void> {
    if (this.#sender === null) throw new PosternError("invalid", "This message has no sender to remember that for.");
    await this.#preferences.setSenderPreferences(this.#sender, change);
  }
}

/**
 * Opens an email by the id in a URL. It is `not-found` unless it is in a mailbox that the user may read: the store
 * keeps expunged mail for a while, but only for IMAP sessions that have yet to hear of it.
 */
export async function openEmail(
  own: AccountStore,
  preferences: PreferenceCalls,
  rules: SenderRules,
  written: string,
): Promise<OpenEmail> {
  if (/^[1-9]\d{0,14}$/.test(written)) {
    const id = Number(written) as EmailId;
    const { store, entries } = await findEmails(own, [id]);
    const email = (await store.emails([id])).get(id);
    const [entry] = entries;
    if (email && entry) {
      const settings = { ...preferences, senderRules: isGuest(store) ? null : rules };
      return new OpenEmail(own.user, id, { message: email.message, content: store.content(email) }, settings, {
        earlierText: () => earlierText(store, entry, email.message.envelope),
        splitMessage: () => findSplitMessage(store, email),
      });
    }
  }
  throw new PosternError("not-found", "This message is no longer here.");
}

/**
 * Returns the name of an email's mailing list or forwarder, and who currently trusts it. Returns null unless trust
 * decides where such mail is filed.
 */
export async function readTrust(
  rules: SenderRules,
  user: AccountId,
  checks: SenderChecks | null,
): Promise<Trust | null> {
  if (!checks?.quarantined && !checks?.trusted) return null;
  const intermediaries = vouching(checks.intermediaries ?? []);
  const found = await rules.find([user], ["trust"], trustNamesOf(intermediaries));
  const nameAmong = (some: typeof found): string | undefined => {
    const names = some.map(({ name }) => name);
    return trustedName(intermediaries, names);
  };
  const name = nameAmong(found.filter(({ owner }) => owner === "site")) ?? nameAmong(found);
  if (name) return { name, by: found.some((rule) => rule.name === name && rule.owner === "site") ? "site" : "user" };
  const suggested = suggestedName(intermediaries) ?? checks.trusted;
  return suggested ? { name: suggested, by: null } : null;
}
