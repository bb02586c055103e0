/** Keys that activate a link or a fold inside the frame, where they must not also run a shortcut. */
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

/** Handles a link to an anchor in the same email by scrolling the page, because the frame itself does not scroll. */
function followFragment(content: Document, event: MouseEvent): void {
  const fragment = closest(event, 'a[href^="#"]')?.getAttribute("href")?.slice(1);
  if (fragment === undefined) return;
  event.preventDefault();
  (content.getElementById(fragment) ?? content.getElementsByName(fragment)[0])?.scrollIntoView({ block: "start" });
}

/** Makes shortcuts and anchor links work inside the frame. Events do not bubble out of an iframe by themselves. */
export function connectEvents(frame: HTMLIFrameElement, content: Document, signal: AbortSignal): void {
  content.addEventListener("keydown", (event) => forwardKey(frame, event), { signal });
  content.addEventListener("click", (event) => followFragment(content, event), { signal });
}
