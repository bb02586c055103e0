import type { ComposeSettings, Draft } from "../../../server/mail/compose/types.ts";
import type { HtmlAndText } from "../../../server/render/types.ts";
import { BLANK_LINE, parse } from "./editor-html.ts";

/** The class by which other mail clients, and Postern's own reader, recognise a signature. */
export const SIGNATURE_CLASS = "moz-signature";

function signatureOf({ identities }: ComposeSettings, from: string): HtmlAndText | null {
  return identities.find(({ address }) => address === from)?.signature ?? null;
}

/** The signature after the "-- " separator line of RFC 3676 §4.3. */
function asText(signature: HtmlAndText | null): string {
  return signature === null ? "" : `\n\n-- \n${signature.text}`;
}

function asHtml(signature: HtmlAndText | null): string {
  return signature === null ? "" : `<div class="${SIGNATURE_CLASS}"><div>--&nbsp;</div>${signature.html}</div>`;
}

export function startingBody({ format, from }: Draft, settings: ComposeSettings): string {
  const signature = signatureOf(settings, from);
  if (format === "text") return asText(signature);
  return signature === null ? "" : BLANK_LINE + BLANK_LINE + asHtml(signature);
}

/**
 * Returns the body with its signature replaced, after the From address changes to `to` or the settings change. A
 * signature that the user has edited or removed is left alone.
 */
export function withNewSignature(
  { format, from, body }: Draft,
  old: ComposeSettings,
  settings: ComposeSettings,
  to: string,
): string {
  const [before, after] = [signatureOf(old, from), signatureOf(settings, to)];
  if (before?.html === after?.html) return body;
  if (before === null) {
    if (format === "text") return body + asText(after);
    return after === null ? body : (body || BLANK_LINE) + BLANK_LINE + asHtml(after);
  }
  if (format === "text") return body.replace(asText(before), () => asText(after));
  const words = (element: Element): string => element.textContent.replace(/\s/g, "");
  const root = parse(body);
  const block = [...root.querySelectorAll(`.${SIGNATURE_CLASS}`)].find((one) => !one.closest("blockquote"));
  if (!block || words(block) !== words(parse(asHtml(before)))) return body;
  block.outerHTML = asHtml(after);
  return root.innerHTML;
}
