import { setImmediate as nextTurn } from "node:timers/promises";
import { layOut } from "../../mime/layout.ts";
import { decodeText } from "../../mime/text.ts";
import { oneLine } from "../../mime/unicode.ts";
import { visibleText } from "../../mime/visible-text.ts";
import type { AccountStore } from "../../store/api.ts";
import type { EmailId } from "../../store/types.ts";
import { distinct } from "../entries.ts";
import type { Row } from "../types.ts";
import { wantedTerms } from "./parse.ts";
import { excerpt, findSpans } from "./spans.ts";
import type { Query } from "./terms.ts";

/** How far into a body to look for an excerpt. A match beyond it leaves the row its ordinary preview. */
const MAX_BODY_BYTES = 64 * 1024;
const BODIES_PER_READ = 25;

export function highlightTerms(query: Query, kinds: readonly Query["kind"][]): string[] {
  return distinct(wantedTerms(query).flatMap((term) => ("text" in term && kinds.includes(term.kind) ? term.text : [])));
}

export async function highlightRows(store: AccountStore, query: Query, rows: readonly Row[]): Promise<Row[]> {
  const inBody = highlightTerms(query, ["words"]);
  const inSubject = highlightTerms(query, ["words", "subject"]);
  const excerpts = new Map(rows.map((row) => [row.emailId, excerpt(row.preview, inBody)]));
  const lacking = inBody.length > 0 ? rows.filter((row) => excerpts.get(row.emailId) === null) : [];
  for (let start = 0; start < lacking.length; start += BODIES_PER_READ) {
    const ids = lacking.slice(start, start + BODIES_PER_READ).map((row) => row.emailId as EmailId);
    for await (const [id, text] of openingTexts(store, ids)) excerpts.set(id, excerpt(text, inBody));
  }
  return rows.map((row) => {
    const preview = excerpts.get(row.emailId) ?? row.preview;
    const highlights = { subject: findSpans(row.subject, inSubject), preview: findSpans(preview, inBody) };
    return { ...row, preview, highlights };
  });
}

/** The start of each email's first text part, on one line. Plain text is preferred, being cheaper to read than HTML. */
async function* openingTexts(store: AccountStore, ids: readonly EmailId[]): AsyncGenerator<[EmailId, string]> {
  const wanted = [...(await store.emails(ids)).values()].flatMap(({ id, message }) => {
    const part = layOut(message.root, "text").body[0]?.part;
    if (!part) return [];
    return [{ part, emailId: id, start: part.bodyStart, end: Math.min(part.end, part.bodyStart + MAX_BODY_BYTES) }];
  });
  const bodies = await store.read(wanted);
  for (const [i, { part, emailId }] of wanted.entries()) {
    const body = bodies[i];
    if (!body) continue;
    const text = decodeText(part, body);
    yield [emailId, oneLine(part.subtype === "html" ? visibleText(text) : text)];
    // A page of newsletters must not hold up the protocols.
    await nextTurn();
  }
}
