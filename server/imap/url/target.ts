import type { Content, ParsedMessage, Part } from "../../mime/types.ts";
import type { Uid } from "../../store/types.ts";
import { findPart, locateSection, narrow, sectionContent } from "../fetch/section.ts";
import type { ResolvedMailbox } from "../mailbox-names.ts";
import type { MessageUrl } from "./url.ts";

/** The message and part that a URL refers to. */
export interface UrlTarget {
  url: MessageUrl;
  /** The whole message. */
  content: Content;
  message: ParsedMessage;
  part: Part;
}

/** Finds a URL's target in the mailbox `found`. Returns null unless that may be read, and has the message and part. */
export async function findTarget(found: ResolvedMailbox | null, url: MessageUrl): Promise<UrlTarget | null> {
  if (!found?.mailbox.rights.includes("r")) return null;
  const { account, mailbox } = found;
  if (url.uidValidity !== null && url.uidValidity !== mailbox.uidValidity) return null;
  const entry = (await account.index(mailbox.id)).find(url.uid as Uid);
  const email = entry && (await account.emails([entry.emailId])).get(entry.emailId);
  const part = email && findPart(email.message, url.section.path);
  return email && part ? { url, content: account.content(email), message: email.message, part } : null;
}

/** The octets that FETCH would give for the same section and range. */
export async function openTarget({
  url,
  content,
  message,
}: UrlTarget): Promise<{ size: number; pieces: AsyncIterable<Buffer> | Buffer[] }> {
  const { section, window } = url;
  const chosen = await sectionContent(content, locateSection(message, section), section);
  const { start, end } = narrow({ start: 0, end: chosen.size }, window);
  return { size: end - start, pieces: start < end ? chosen.read(start, end) : [] };
}
