import { readAll } from "../../mime/content.ts";
import { fieldPicker } from "../../mime/header.ts";
import type { Message, Octets } from "../../mime/types.ts";
import type { Entry } from "../../store/types.ts";
import type { Session } from "../session.ts";
import { withoutNul } from "../wire/encoder.ts";
import type { ContentItem, Span } from "./item.ts";
import { locateSection, narrow, type Section, type Window } from "./section.ts";

/** Before each item on such a header, other connections get a turn. */
const LONG_HEADER = 16 * 1024;

export interface BodyRequest {
  /** What the response calls it. */
  label: Octets;
  section: Section;
  window: Window | null;
  setsSeen: boolean;
}

/** BODY[section]<window>, and the RFC822 items that are other names for it. */
export function bodyItem(request: BodyRequest): ContentItem {
  const { path, text } = request.section;
  return text.startsWith("HEADER.") || (text === "HEADER" && path.length === 0)
    ? headerItem(request)
    : spanItem(request);
}

/** A section that is sent as it is stored, so that only the window need be read. */
function spanItem({ label, section, window, setsSeen }: BodyRequest): ContentItem {
  const span = (entry: Entry, message: Message | null): Span =>
    narrow(message ? locateSection(message, section) : { start: 0, end: entry.size }, window);
  return {
    source: "content",
    needsStructure: section.path.length > 0 || section.text !== "",
    setsSeen,
    weight: ({ size }) => Math.min(size, window?.length ?? size),
    span,
    write(session: Session, entry: Entry, message: Message | null, octets: Buffer | null): void | Promise<void> {
      if (!octets) return stream(session, label, entry, span(entry, message));
      session.connection.write(`${label} {${octets.length}}\r\n`);
      session.connection.write(withoutNul(octets));
    },
  };
}

async function stream(session: Session, label: Octets, entry: Entry, { start, end }: Span): Promise<void> {
  const { connection, selected } = session;
  connection.write(`${label} {${end - start}}\r\n`);
  for await (const piece of selected.account.content({ id: entry.emailId, size: entry.size }).read(start, end)) {
    connection.write(withoutNul(piece));
    if (connection.full) await connection.drained();
  }
}

/** A header that is read whole, before its fields are chosen and the window is applied. */
function headerItem({ label, section, window, setsSeen }: BodyRequest): ContentItem {
  const pick = pickerFor(section);
  const nested = section.path.length > 0;
  const send = ({ connection }: Session, header: Buffer): void => {
    const whole = withoutNul(header).toString("latin1");
    const chosen = section.text === "HEADER" ? whole : pick(whole);
    const { start, end } = narrow({ start: 0, end: chosen.length }, window);
    connection.write(`${label} {${end - start}}\r\n${chosen.slice(start, end)}`);
  };
  return {
    source: "content",
    needsStructure: nested,
    setsSeen,
    weight: ({ size }) => size / 8,
    span: (_, message) => (nested && message ? locateSection(message, section) : "header"),
    write(session: Session, entry: Entry, message: Message | null, octets: Buffer | null): void | Promise<void> {
      if (octets && octets.length < LONG_HEADER) return send(session, octets);
      if (octets) return session.connection.drained().then(() => send(session, octets));
      const { start, end } = locateSection(message as Message, section);
      const content = session.selected.account.content({ id: entry.emailId, size: entry.size });
      return readAll(content.read(start, end)).then((header) => send(session, header));
    },
  };
}

/** The blank line stays, if the header has one (RFC 9051 §6.4.5.1). */
export function pickerFor({ text, fields }: Section): (header: Octets) => Octets {
  return fieldPicker(
    fields.map((name) => name.toLowerCase()),
    text === "HEADER.FIELDS",
  );
}
