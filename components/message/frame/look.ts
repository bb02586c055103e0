import { type Color, isOpaque, isWhite, parseColor, readableOn, writeColor } from "./colors.ts";

/** As dark as the surfaces that the frame is drawn on. */
const DARK_SURFACE: Color = { channels: [36, 34, 32], alpha: 1 };

function elementsOf(content: Document): HTMLElement[] {
  return [...content.querySelectorAll<HTMLElement>("html, body, body :not(details[data-fold] > summary)")];
}

function hasBackdrop(element: HTMLElement): boolean {
  const style = getComputedStyle(element);
  if (style.display === "inline") return false;
  const color = parseColor(style.backgroundColor);
  return style.backgroundImage !== "none" || (isOpaque(color) && !isWhite(color));
}

/** Whether someone laid it out, with backdrops or with pictures in tables. What is folded away does not count. */
function isDesigned(content: Document): boolean {
  return elementsOf(content).some(
    (element) => (element.matches("table img") || hasBackdrop(element)) && !element.closest("details[data-fold]"),
  );
}

/** Gives every element an ink that can be read on what is behind it. With `clearWhite`, white backgrounds go. */
function repairInk(content: Document, clearWhite: boolean): void {
  const backgrounds = new Map<Element | null, Color>();
  const changes: [element: HTMLElement, property: string, value: string][] = [];
  // All the reading comes first, since each write would make the browser work out the styles again.
  for (const element of elementsOf(content)) {
    const style = getComputedStyle(element);
    const own = parseColor(style.backgroundColor);
    const isCleared = clearWhite && isOpaque(own) && isWhite(own);
    const background = isOpaque(own) && !isCleared ? own : (backgrounds.get(element.parentElement) ?? DARK_SURFACE);
    backgrounds.set(element, background);
    if (isCleared) changes.push([element, "background-color", "transparent"]);
    const ink = parseColor(style.color);
    if (ink) changes.push([element, "color", writeColor(readableOn(background, ink))]);
  }
  for (const [element, property, value] of changes) element.style.setProperty(property, value, "important");
}

/** A drawing with a clear background was made for white. */
function backPictures(content: Document): void {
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
 * A letter takes the app's colours, with the sender's own made readable on them. A designed page keeps its colours on
 * white, because no rule recolours pictures and backdrops well, unless its sender has made a dark version.
 */
export function applyLook(frame: HTMLIFrameElement, content: Document, scheme: Scheme): void {
  const root = content.documentElement;
  const wantsDark = scheme.isDark && !scheme.onPaper;
  // The frame's own scheme is what `prefers-color-scheme` answers inside it.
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
  repairInk(content, !isPage);
  if (!isPage) backPictures(content);
}
