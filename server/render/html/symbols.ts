import { defaultTreeAdapter } from "parse5";
import { readDeclarations, type StyledElement, StyleRules } from "../../mime/html/style-rules.ts";
import { declaredFont, FONT_PROPERTY, ownFont, type SymbolFont, withSymbols } from "../../mime/html/symbol-fonts.ts";
import { attribute, type Element, isElement, setAttribute, styled } from "./tree.ts";

/**
 * Removes an element's symbol font. Otherwise a computer that has the font would draw the replacement characters in it.
 */
function removeFont(element: Element): void {
  const isSymbolFamily = (written: string): boolean =>
    readDeclarations(written, /^font-family$/).some((declaration) => declaredFont(declaration));
  const kept = (attribute(element, "style") ?? "").split(";").filter((written) => written && !isSymbolFamily(written));
  element.attrs = element.attrs.filter(({ name }) => name !== "face");
  setAttribute(element, "style", `${[...kept, "font-family:inherit"].join(";")};`);
}

/**
 * Replaces text in symbol fonts such as Wingdings with the matching Unicode characters. `css` holds the style sheets.
 */
export function replaceSymbolFonts(body: Element, css: string): void {
  const rules = new StyleRules(css, FONT_PROPERTY);
  function visit(element: Element, parent: StyledElement | null, inherited: SymbolFont | null): void {
    const self = styled(element, parent);
    const own = ownFont(
      attribute(element, "face") ?? "",
      rules.declarationsFor(self),
      attribute(element, "style") ?? "",
    );
    const font = own === undefined ? inherited : own;
    if (own) removeFont(element);
    for (const child of element.childNodes) {
      if (isElement(child)) visit(child, self, font);
      else if (defaultTreeAdapter.isTextNode(child)) child.value = withSymbols(child.value, font);
    }
  }
  visit(body, null, null);
}
