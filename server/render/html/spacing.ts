import { type StyledElement, StyleRules } from "../../mime/html/style-rules.ts";
import { sanitizeStyleAttribute } from "../css/sanitize.ts";
import { attribute, type Element, INLINE, isElement, setAttribute, styled } from "./tree.ts";

const SPACING = /^(margin(-(top|bottom|left|right))?|white-space)$/;
/** Word's default margins. The reader assumes them too, because programs that quote Outlook drop its style sheet. */
const WORD_DEFAULTS = "p.MsoNormal,p.MsoPlainText,p.MsoNoSpacing{margin:0}";

/**
 * Copies the spacing that style sheets give to blocks into their `style` attributes, for a quotation that is sent
 * without the sheets. Outlook makes each line a paragraph, and only its style sheet removes their margins.
 */
export function inlineSpacing(body: Element, css: string): void {
  const rules = new StyleRules(WORD_DEFAULTS + css, SPACING);
  function visit(element: Element, parent: StyledElement): void {
    const self = styled(element, parent);
    const declared = INLINE.has(element.tagName) || element.tagName === "br" ? [] : rules.declarationsFor(self);
    const style = attribute(element, "style") ?? "";
    // Add only what has an effect, so that the style does not grow each time a thread is quoted. A `margin` shorthand
    // overrides every margin declared before it.
    const shorthand = /(^|;)margin:/.test(style)
      ? declared.length
      : declared.findLastIndex(({ property }) => property === "margin");
    const needed = declared.filter(
      ({ property }, index) =>
        (index >= shorthand || property === "white-space") && !`;${style}`.includes(`;${property}:`),
    );
    if (needed.length > 0) {
      const added = needed.map(({ property, value }) => `${property}:${value.replace(/! ?important/i, "")};`);
      setAttribute(element, "style", sanitizeStyleAttribute(added.join(""), () => null) + style);
    }
    for (const child of element.childNodes) if (isElement(child)) visit(child, self);
  }
  for (const child of body.childNodes) if (isElement(child)) visit(child, styled(body, null));
}
