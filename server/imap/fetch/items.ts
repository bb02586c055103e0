import { string } from "../../mime/imap/strings.ts";
import { formatStructure } from "../../mime/imap/structure.ts";
import type { Octets } from "../../mime/types.ts";
import type { AccountStore } from "../../store/api.ts";
import { emailObjectId, threadObjectId } from "../../store/object-ids.ts";
import type { EmailId } from "../../store/types.ts";
import { LIMITS } from "../limits.ts";
import { formatDateTime } from "../wire/dates.ts";
import type { Decoder } from "../wire/decoder.ts";
import { bad } from "../wire/refusal.ts";
import { binaryItem } from "./binary-item.ts";
import { type BodyRequest, bodyItem } from "./body-item.ts";
import type { FetchItem } from "./item.ts";
import { formatSection, parseSection, parseWindow, type Section } from "./section.ts";

/** The items that take no section, from RFC 9051 §6.4.5 and from extensions. */
export const NAMED_ITEMS = {
  UID: { source: "entry", text: ({ uid }) => `UID ${uid}` },
  FLAGS: { source: "entry", text: (entry, session) => session.report.flagsItem(entry) },
  MODSEQ: { source: "entry", text: ({ modSeq }) => `MODSEQ (${modSeq})` },
  INTERNALDATE: { source: "entry", text: ({ receivedAt }) => `INTERNALDATE ${formatDateTime(receivedAt)}` },
  "RFC822.SIZE": { source: "entry", text: ({ size }) => `RFC822.SIZE ${size}` },
  SAVEDATE: { source: "entry", text: ({ savedAt }) => `SAVEDATE ${formatDateTime(savedAt)}` },
  EMAILID: { source: "entry", text: ({ emailId }) => `EMAILID (${emailObjectId(emailId)})` },
  THREADID: lookupItem(
    (account, ids) => account.publishThreads(ids),
    (thread) => `THREADID (${threadObjectId(thread)})`,
  ),
  PREVIEW: lookupItem(
    (account, ids) => account.summaries(ids),
    ({ preview }) => `PREVIEW ${string(Buffer.from(preview).toString("latin1"))}`,
  ),
  ENVELOPE: { source: "description", text: ({ envelope }) => `ENVELOPE ${envelope}` },
  BODYSTRUCTURE: { source: "description", text: ({ structure }) => `BODYSTRUCTURE ${structure}` },
  BODY: {
    source: "structure",
    text: ({ root }, { enabled }) =>
      `BODY ${formatStructure(root, { extensions: false, rev2: enabled.has("IMAP4rev2") })}`,
  },
  RFC822: alias("RFC822", "", { setsSeen: true }),
  "RFC822.HEADER": alias("RFC822.HEADER", "HEADER", { setsSeen: false }),
  "RFC822.TEXT": alias("RFC822.TEXT", "TEXT", { setsSeen: true }),
} satisfies Record<string, FetchItem>;

const FAST = [NAMED_ITEMS.FLAGS, NAMED_ITEMS.INTERNALDATE, NAMED_ITEMS["RFC822.SIZE"]];

const MACROS: Record<string, readonly FetchItem[]> = {
  FAST,
  ALL: [...FAST, NAMED_ITEMS.ENVELOPE],
  FULL: [...FAST, NAMED_ITEMS.ENVELOPE, NAMED_ITEMS.BODY],
};

/** The items that take a section in brackets. */
const SECTION_ITEMS: Record<string, (input: Decoder) => FetchItem> = {
  BODY: (input) => bodyItem(parseRequest(input, "BODY", { setsSeen: true })),
  "BODY.PEEK": (input) => bodyItem(parseRequest(input, "BODY", { setsSeen: false })),
  BINARY: (input) => binaryItem(parseRequest(input, "BINARY", { setsSeen: true }), "content"),
  "BINARY.PEEK": (input) => binaryItem(parseRequest(input, "BINARY", { setsSeen: false }), "content"),
  "BINARY.SIZE": (input) => binaryItem(parseRequest(input, "BINARY.SIZE", { setsSeen: false }), "size"),
};

export function parseItems(input: Decoder): FetchItem[] {
  const items = input.peek("(") ? input.list(() => parseItem(input)).flat() : [...parseItem(input)];
  if (items.length === 0) throw bad("Name at least one item");
  if (items.length > LIMITS.fetchItems) throw bad("There are too many items", "LIMIT");
  return items;
}

function parseItem(input: Decoder): readonly FetchItem[] {
  const name = input.name();
  // LAZY is accepted and ignored (RFC 8970 §4.1), since previews are made when a message arrives.
  if (name === "PREVIEW" && input.peek(" (LAZY")) input.sp().list(() => input.expect("LAZY"));
  const item = input.peek("[") ? SECTION_ITEMS[name]?.(input) : (NAMED_ITEMS as Record<string, FetchItem>)[name];
  const items = item ? [item] : MACROS[name];
  if (!items) throw bad(`Unknown fetch item ${name.slice(0, 40)}`);
  return items;
}

function parseRequest(input: Decoder, name: string, { setsSeen }: { setsSeen: boolean }): BodyRequest {
  const section = parseSection(input);
  if (name !== "BODY" && section.text !== "") throw bad(`${name} takes only part numbers`);
  const window = name === "BINARY.SIZE" ? null : parseWindow(input);
  return { label: name + formatSection(section, window), section, window, setsSeen };
}

function lookupItem<Value>(
  read: (account: AccountStore, ids: readonly EmailId[]) => Promise<Map<EmailId, Value>>,
  text: (value: Value) => Octets,
): FetchItem {
  return {
    source: "lookup",
    texts: async (account, ids) => new Map([...(await read(account, ids))].map(([id, value]) => [id, text(value)])),
  };
}

function alias(label: Octets, text: Section["text"], { setsSeen }: { setsSeen: boolean }): FetchItem {
  return bodyItem({ label, section: { path: [], text, fields: [] }, window: null, setsSeen });
}
