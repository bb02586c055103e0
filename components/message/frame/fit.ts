// Sizes a message's iframe to its content, and reflows or scales down content that is too wide. The sanitiser ensures
// that nothing in the frame depends on the frame's height, so one pass is enough.

/** Text is unreadable below this scale, so wider content scrolls sideways instead. */
const MIN_SCALE = 0.35;
/** A cell with this many characters is a column of text, which must not be squeezed. */
const COLUMN_LENGTH = 60;
/** Images side by side in cells wider than this are taken for slices of one image, and must be scaled together. */
const SLICE_WIDTH = 100;

function contentWidth(content: Document): number {
  return Math.max(content.documentElement.scrollWidth, content.body.scrollWidth);
}

function contentHeight(content: Document): number {
  const { documentElement: root, body } = content;
  // The scrolling element (<body> in quirks mode, otherwise <html>) reports at least the frame's height, so measure the
  // other one.
  const overflowing = content.compatMode === "BackCompat" ? root : body;
  const top = overflowing === body ? Number.parseFloat(getComputedStyle(body).marginTop) : 0;
  return Math.max(root.offsetHeight, top + overflowing.scrollHeight);
}

function hasColumns(content: Document): boolean {
  return [...content.querySelectorAll("tr")].some((row) => {
    if (row.cells.length < 2) return false;
    const slices = [...row.cells].filter((cell) => cell.offsetWidth > SLICE_WIDTH && cell.querySelector("img"));
    if (slices.length > 1) return true;
    const lengths = [...row.cells].map((cell) => cell.textContent.replace(/\s+/g, "").length);
    return lengths.filter((length) => length > COLUMN_LENGTH).length > 1 || lengths.filter(Boolean).length > 3;
  });
}

/**
 * Whether reflowing squeezed a cell into a narrow strip beside an image, so that its text became very tall or its own
 * image collapsed.
 */
function isSqueezed(cell: HTMLElement, earlierHeight: number, available: number): boolean {
  const growth = cell.offsetHeight / earlierHeight;
  return cell.offsetWidth < available * 0.6 && (growth > 2 || growth < 0.5);
}

/**
 * Rewraps a single-column layout to the available width, which is easier to read than scaling it down. The change is
 * undone if it breaks the layout or the content is still too wide.
 */
function reflow(content: Document, available: number): void {
  const room = Math.min(content.body.offsetWidth, available);
  const elements = [content.body, ...content.body.querySelectorAll<HTMLElement>("*")];
  const wide = elements.filter((element) => element.offsetWidth > room * 0.9);
  const cells = [...content.querySelectorAll("td")]
    .filter((cell) => cell.offsetWidth > room / 2)
    .map((cell) => ({ cell, height: cell.offsetHeight }));
  for (const element of wide) element.dataset.wide = "";
  content.documentElement.dataset.reflow = "";
  const squeezes = cells.some(({ cell, height }) => isSqueezed(cell, height, available));
  if (squeezes || contentWidth(content) > available * 1.15) delete content.documentElement.dataset.reflow;
}

function reset(content: Document): void {
  const root = content.documentElement;
  for (const property of ["width", "transform"]) root.style.removeProperty(property);
  delete root.dataset.reflow;
  delete root.dataset.pans;
  for (const element of content.querySelectorAll<HTMLElement>("[data-wide]")) delete element.dataset.wide;
}

/** Scales the content down if it is too wide, and returns the scale. */
function shrink(content: Document, available: number): number {
  const width = contentWidth(content);
  if (width <= available + 1) return 1;
  const root = content.documentElement;
  const body = getComputedStyle(content.body);
  const needed = width + Math.max(0, Number.parseFloat(body.marginLeft) || 0);
  const scale = Math.max(MIN_SCALE, available / needed);
  root.style.setProperty("width", `${available / scale}px`, "important");
  root.style.setProperty("transform", `scale(${scale})`, "important");
  root.style.setProperty("transform-origin", body.direction === "rtl" ? "100% 0" : "0 0", "important");
  root.toggleAttribute("data-pans", scale === MIN_SCALE);
  return scale;
}

function fit(frame: HTMLIFrameElement, content: Document): void {
  const available = frame.clientWidth;
  if (available === 0) return;
  reset(content);
  if (contentWidth(content) > available + 1 && !hasColumns(content)) reflow(content, available);
  const scale = shrink(content, available);
  const scrollbar = content.documentElement.hasAttribute("data-pans") ? 16 : 0;
  frame.style.height = `${Math.ceil(contentHeight(content) * scale) + scrollbar}px`;
}

/** Keeps the frame as tall as its content, and the content no wider than the frame, until `signal` ends it. */
export function keepFitted(frame: HTMLIFrameElement, content: Document, signal: AbortSignal): void {
  for (const element of [content.documentElement, content.body]) {
    element.style.setProperty("height", "fit-content", "important");
  }
  let request = 0;
  function refit(): void {
    cancelAnimationFrame(request);
    request = requestAnimationFrame(() => fit(frame, content));
  }
  const observer = new ResizeObserver(refit);
  observer.observe(frame);
  observer.observe(content.body);
  for (const type of ["load", "error", "toggle"]) content.addEventListener(type, refit, { capture: true, signal });
  signal.addEventListener("abort", () => {
    observer.disconnect();
    cancelAnimationFrame(request);
  });
  fit(frame, content);
}
