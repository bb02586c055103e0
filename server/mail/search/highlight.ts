import { setImmediate as nextTurn } from "node:timers/promises";
import { distinct } from "../../base/collections.ts";
import { previewedLayout, startOfBody } from "../../mime/analysis/body-start.ts";
import type { ShownText } from "../../mime/analysis/preview.ts";
import { bufferContent } from "../../mime/content.ts";
import { visibleText } from "../../mime/html/visible-text.ts";
import { layOut } from "../../mime/structure/layout.ts";
import { decodeText } from "../../mime/text/decode.ts";
import { oneLine } from "../../mime/text/unicode.ts";
import { unwrap } from "../../mime/unwrap/unwrap.ts";
import type { AccountStore } from "../../store/api.ts";
import type { EmailId } from "../../store/types.ts";
import type { Row } from "../types.ts";
import { wantedTerms } from "./parse.ts";
import { excerpt, findSpans } from "./spans.ts";
import type { Query } from "./terms.ts";

/** How far into a body to look for an excerpt. A match beyond it leaves the row its ordinary preview. */
const MAX_BODY_BYTES = 64 * 1024;
const BODIES_PER_READ = 25;
/** A larger email is not unwrapped (see `unwrap`) just to make an excerpt. */
const MAX_UNWRAPPED_SIZE = 512 * 1024;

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
  const emails = [...(await store.emails(ids)).values()];
  const wanted = emails.flatMap(({ id, message }) => {
    const part = layOut(message.root, "text").body[0]?.part;
    if (!part || part.end === part.bodyStart) return [];
    return [{ part, emailId: id, start: part.bodyStart, end: Math.min(part.end, part.bodyStart + MAX_BODY_BYTES) }];
  });
  const bodies = await store.read(wanted);
  for (const [i, { part, emailId }] of wanted.entries()) {
    const body = bodies[i];
    if (!body) continue;
    yield [emailId, onOneLine({ part, text: decodeText(part, body) })];
    // Yield to the event loop, so that a page of large newsletters does not stall other connections.
    await nextTurn();
  }
  // An email without a text part may have its text inside a wrapper, such as winmail.dat.
  for (const email of emails) {
    if (email.size > MAX_UNWRAPPED_SIZE || wanted.some(({ emailId }) => emailId === email.id)) continue;
    const [bytes] = await store.read([{ emailId: email.id, start: 0, end: email.size }]);
    if (!bytes) continue;
    const { message, content } = await unwrap({ message: email.message, content: bufferContent(bytes) });
    const shown = await startOfBody(previewedLayout(message.root, "text"), content, MAX_BODY_BYTES);
    yield [email.id, shown.map(onOneLine).join(" ")];
  }
}

function onOneLine({ part, text }: ShownText): string {
  return oneLine(part.subtype === "html" ? visibleText(text) : text);
}
