import { PosternError } from "../../base/errors.ts";
import { MAX_SPLIT_BYTES } from "../../mime/limits.ts";
import type { Content, Octets, ParsedMessage } from "../../mime/types.ts";
import type { Entry } from "../../store/types.ts";
import type { Session } from "../session.ts";
import { withoutNul } from "../wire/encoder.ts";
import type { ContentItem, Span } from "./item.ts";
import { locateSection, narrow, type PartialWindow, pickerFor, type Section, sectionContent } from "./section.ts";

/** For a header of this size or more, other connections get a turn before each item is picked from it. */
const LONG_HEADER = 16 * 1024;

export interface BodyRequest {
  /** The item's name in the response, such as `BODY[1.TEXT]`. */
  label: Octets;
  section: Section;
  window: PartialWindow | null;
  setsSeen: boolean;
}

/** BODY[section]<window>, and the RFC822 items that are other names for it. */
export function bodyItem(request: BodyRequest): ContentItem {
  const { path, text } = request.section;
  return text.startsWith("HEADER.") || (text === "HEADER" && path.length === 0)
    ? headerItem(request)
    : spanItem(request);
}

/** An item for a section that is sent as it is stored, so that only the requested window has to be read. */
function spanItem({ label, section, window, setsSeen }: BodyRequest): ContentItem {
  const span = (entry: Entry, message: ParsedMessage | null): Span =>
    narrow(message ? locateSection(message, section) : { start: 0, end: entry.size }, window);
  return {
    source: "content",
    needsStructure: section.path.length > 0 || section.text !== "",
    setsSeen,
    weight: ({ size }) => Math.min(size, window?.length ?? size),
    span,
    write(session: Session, entry: Entry, message: ParsedMessage | null, octets: Buffer | null): void | Promise<void> {
      if (!octets) return stream(session, label, contentOf(session, entry), span(entry, message));
      session.connection.write(`${label} {${octets.length}}\r\n`);
      session.connection.write(withoutNul(octets));
    },
  };
}

function contentOf({ selected }: Session, { emailId, size }: Entry): Content {
  return selected.account.content({ id: emailId, size });
}

async function stream({ connection }: Session, label: Octets, content: Content, { start, end }: Span): Promise<void> {
  connection.write(`${label} {${end - start}}\r\n`);
  for await (const piece of content.read(start, end)) {
    connection.write(withoutNul(piece));
    if (connection.full) await connection.drained();
  }
}

/** An item for a header. Its fields are picked first, and the window applies to the result. */
function headerItem({ label, section, window, setsSeen }: BodyRequest): ContentItem {
  const pick = pickerFor(section);
  const nested = section.path.length > 0;
  const send = ({ connection }: Session, header: Buffer): void => {
    const whole = withoutNul(header).toString("latin1");
    const chosen = section.text === "HEADER" ? whole : pick(whole);
    const { start, end } = narrow({ start: 0, end: chosen.length }, window);
    connection.write(`${label} {${end - start}}\r\n${chosen.slice(start, end)}`);
  };
  const sendLong = async (session: Session, entry: Entry, loaded: ParsedMessage | null): Promise<void> => {
    const message = loaded ?? (await session.selected.account.emails([entry.emailId])).get(entry.emailId)?.message;
    if (!message) throw new PosternError("expunged", "The message has been expunged");
    const chosen = await sectionContent(contentOf(session, entry), locateSection(message, section), section);
    await stream(session, label, chosen, narrow({ start: 0, end: chosen.size }, window));
  };
  return {
    source: "content",
    needsStructure: nested,
    setsSeen,
    weight: ({ size }) => size / 8,
    span: (_, message) => (nested && message ? locateSection(message, section) : "header"),
    write(session: Session, entry: Entry, message: ParsedMessage | null, octets: Buffer | null): void | Promise<void> {
      if (octets && octets.length < LONG_HEADER) return send(session, octets);
      if (!octets || octets.length > MAX_SPLIT_BYTES) return sendLong(session, entry, message);
      return session.connection.drained().then(() => send(session, octets));
    },
  };
}
