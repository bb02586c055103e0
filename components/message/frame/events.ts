/** Keys that work a link or a fold inside the frame, and must not also be a shortcut. */
const ACTIVATING_KEYS = new Set(["Enter", " "]);

function closest(event: Event, selector: string): Element | null {
  // `instanceof Element` is false for another window's elements.
  return (event.target as Partial<Element> | null)?.closest?.(selector) ?? null;
}

function forwardKey(frame: HTMLIFrameElement, event: KeyboardEvent): void {
  if (event.key === "Tab" || (ACTIVATING_KEYS.has(event.key) && closest(event, "a[href], summary"))) return;
  const { key, code, ctrlKey, shiftKey, altKey, metaKey, repeat } = event;
  const copy = { key, code, ctrlKey, shiftKey, altKey, metaKey, repeat, bubbles: true, cancelable: true };
  if (!frame.dispatchEvent(new KeyboardEvent("keydown", copy))) event.preventDefault();
}

/** The frame has nothing to scroll, so a link to a place in the same email moves the page instead. */
function followFragment(content: Document, event: MouseEvent): void {
  const fragment = closest(event, 'a[href^="#"]')?.getAttribute("href")?.slice(1);
  if (fragment === undefined) return;
  event.preventDefault();
  (content.getElementById(fragment) ?? content.getElementsByName(fragment)[0])?.scrollIntoView({ block: "start" });
}

/** Events stop at a frame's edge. This makes the content behave like the rest of the page. */
export function connectEvents(frame: HTMLIFrameElement, content: Document, signal: AbortSignal): void {
  content.addEventListener("keydown", (event) => forwardKey(frame, event), { signal });
  content.addEventListener("click", (event) => followFragment(content, event), { signal });
}
