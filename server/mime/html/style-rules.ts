// A minimal CSS cascade, used to find the fonts and margins that a style sheet gives to text. It reads only rules
// outside at-rules whose selectors consist of tag names, classes and ids, alone or as descendants. It does not sanitise
// anything.

/** An element, as selectors see it. */
export interface StyledElement {
  tag: string;
  id: string;
  classes: readonly string[];
  parent: StyledElement | null;
}

export interface Declaration {
  property: string;
  value: string;
}

interface Compound {
  tag: string;
  ids: string[];
  classes: string[];
}

interface Rule {
  /** The element itself first, then its ancestors. */
  compounds: Compound[];
  specificity: number;
  declarations: Declaration[];
}

const MAX_RULES = 500;
/** After this many comparisons of an element with a selector, no more rules apply. */
const MAX_COMPARISONS = 500_000;
const MAX_SELECTOR_LENGTH = 200;
const COMPOUND = /^(\*|[a-z][a-z\d]*)?((?:[.#][\w-]+){0,3})$/;

/** Parses a declaration block or a `style` attribute, and returns the declarations whose property matches `wanted`. */
export function readDeclarations(css: string, wanted: RegExp): Declaration[] {
  return css.split(";").flatMap((written) => {
    const colon = written.indexOf(":");
    const property = written.slice(0, Math.max(0, colon)).trim().toLowerCase();
    return wanted.test(property) ? [{ property, value: written.slice(colon + 1).trim() }] : [];
  });
}

export function styledElement(tag: string, id: string, className: string, parent: StyledElement | null): StyledElement {
  // Most mail is drawn in quirks mode, where the letter case of classes and ids does not matter.
  return { tag, id: id.toLowerCase(), classes: className.toLowerCase().split(/\s+/, 20), parent };
}

function readSelector(selector: string): Omit<Rule, "declarations"> | null {
  if (selector.length > MAX_SELECTOR_LENGTH || selector === "") return null;
  const compounds: Compound[] = [];
  let specificity = 0;
  for (const written of selector.toLowerCase().split(/[\s>]+/)) {
    const match = COMPOUND.exec(written);
    if (match === null) return null;
    const names = (mark: RegExp): string[] => match[2]?.match(mark)?.map((name) => name.slice(1)) ?? [];
    const compound = { tag: match[1]?.replace("*", "") ?? "", ids: names(/#[\w-]+/g), classes: names(/\.[\w-]+/g) };
    specificity += compound.ids.length * 10_000 + compound.classes.length * 100 + (compound.tag === "" ? 0 : 1);
    compounds.unshift(compound);
  }
  return { compounds, specificity };
}

function* outermostBlocks(css: string): Generator<{ prelude: string; block: string }> {
  const text = css.replace(/\/\*.*?(?:\*\/|$)|<!--|-->/gs, " ");
  let [depth, start, open] = [0, 0, 0];
  for (const { 0: mark, index } of text.matchAll(/[{};]/g)) {
    if (mark === "{") {
      if (depth++ === 0) open = index;
    } else if (depth === 0) {
      start = index + 1;
    } else if (mark === "}" && --depth === 0) {
      yield { prelude: text.slice(start, open), block: text.slice(open + 1, index) };
      start = index + 1;
    }
  }
}

export class StyleRules {
  readonly #rules: Rule[] = [];
  #comparisons = 0;

  /** Keeps only the properties that match `wanted`. */
  constructor(css: string, wanted: RegExp) {
    for (const { prelude, block } of outermostBlocks(css)) {
      const declarations = prelude.includes("@") ? [] : readDeclarations(block, wanted).slice(-6);
      if (declarations.length === 0) continue;
      for (const written of prelude.split(",", MAX_RULES - this.#rules.length)) {
        const selector = readSelector(written.trim());
        if (selector) this.#rules.push({ ...selector, declarations });
      }
    }
    this.#rules.sort((a, b) => a.specificity - b.specificity);
  }

  /** Returns the declarations that apply to an element, from the lowest precedence to the highest. */
  declarationsFor(element: StyledElement): Declaration[] {
    if (this.#comparisons > MAX_COMPARISONS) return [];
    return this.#rules.filter((rule) => this.#selects(rule, element)).flatMap((rule) => rule.declarations);
  }

  #selects({ compounds }: Rule, element: StyledElement): boolean {
    let matched = 0;
    for (let current: StyledElement | null = element; current !== null; current = current.parent) {
      const compound = compounds[matched];
      if (compound && this.#matches(compound, current)) matched++;
      if (matched === 0 || matched === compounds.length) break;
    }
    return matched === compounds.length;
  }

  #matches({ tag, ids, classes }: Compound, element: StyledElement): boolean {
    this.#comparisons++;
    return (
      (tag === "" || tag === element.tag) &&
      ids.every((id) => id === element.id) &&
      classes.every((name) => element.classes.includes(name))
    );
  }
}
