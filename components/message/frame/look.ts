import { type Color, isOpaque, isWhite, parseColor, readableOn, writeColor } from "./colors.ts";

/** The app's dark background colour, for working out contrast. */
const DARK_SURFACE: Color = { channels: [36, 34, 32], alpha: 1 };

function elementsOf(content: Document): HTMLElement[] {
  return [...content.querySelectorAll<HTMLElement>("html, body, body :not(details[data-fold] > summary)")];
}

function hasBackground(element: HTMLElement): boolean {
  const style = getComputedStyle(element);
  if (style.display === "inline") return false;
  const color = parseColor(style.backgroundColor);
  return style.backgroundImage !== "none" || (isOpaque(color) && !isWhite(color));
}

/**
 * Whether the message has a designed layout, with backgrounds or with images in tables. Folded quotes and signatures
 * are ignored.
 */
function isDesigned(content: Document): boolean {
  return elementsOf(content).some(
    (element) => (element.matches("table img") || hasBackground(element)) && !element.closest("details[data-fold]"),
  );
}

/**
 * Gives every element a text colour that is readable on its background. With `clearWhite`, white backgrounds become
 * transparent.
 */
function fixTextColors(content: Document, clearWhite: boolean): void {
  const backgrounds = new Map<Element | null, Color>();
  const changes: [element: HTMLElement, property: string, value: string][] = [];
  // Read every style before writing any, because each write would make the browser recalculate the styles.
  for (const element of elementsOf(content)) {
    const style = getComputedStyle(element);
    const own = parseColor(style.backgroundColor);
    const isCleared = clearWhite && isOpaque(own) && isWhite(own);
    const background = isOpaque(own) && !isCleared ? own : (backgrounds.get(element.parentElement) ?? DARK_SURFACE);
    backgrounds.set(element, background);
    if (isCleared) changes.push([element, "background-color", "transparent"]);
    const textColor = parseColor(style.color);
    if (textColor) changes.push([element, "color", writeColor(readableOn(background, textColor))]);
  }
  for (const [element, property, value] of changes) element.style.setProperty(property, value, "important");
}

/** Puts white behind images, because an image with a transparent background was made for a white page. */
function putWhiteBehindImages(content: Document): void {
  for (const picture of content.querySelectorAll<HTMLElement>('img:not([src^="data:image/svg"], [width="1"])')) {
    picture.style.backgroundColor ||= "#fff";
  }
}

interface Scheme {
  isDark: boolean;
  hasDarkStyles: boolean;
  onPaper: boolean;
}

/**
 * Applies the light or dark theme to a message. A "letter" is ordinary HTML mail: it takes the app's colours, and the
 * sender's own are adjusted to be readable. A "page" has a designed layout: it keeps its colours on white, because
 * images and backgrounds cannot be recoloured well, unless the sender supplied dark styles.
 */
export function applyLook(frame: HTMLIFrameElement, content: Document, scheme: Scheme): void {
  const root = content.documentElement;
  const wantsDark = scheme.isDark && !scheme.onPaper;
  // Inside the frame, `prefers-color-scheme` follows the `color-scheme` of the iframe element.
  frame.style.colorScheme = wantsDark ? "dark" : "light";
  const isPage = isDesigned(content) || (scheme.isDark && scheme.onPaper);
  const isDark = wantsDark && (!isPage || scheme.hasDarkStyles);
  root.dataset.look = isPage ? "page" : "letter";
  root.toggleAttribute("data-paper", isPage && !isDark);
  root.style.setProperty("color-scheme", isDark ? "dark" : "light", "important");
  frame.style.colorScheme = isDark ? "dark" : "light";
  frame.style.backgroundColor = isPage && !isDark ? "#fff" : "";
  frame.dataset.look = root.dataset.look;
  if (!isDark) return;
  fixTextColors(content, !isPage);
  if (!isPage) putWhiteBehindImages(content);
}
