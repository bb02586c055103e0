/**
 * Focuses the header of the next or previous message. If no message has the focus, it focuses the one at the top of the
 * reader.
 */
export function focusMessage(step: 1 | -1): void {
  const messages = [...document.querySelectorAll<HTMLElement>("[data-message]")];
  const top = document.querySelector("[data-conversation]")?.getBoundingClientRect().top ?? 0;
  const focused = messages.findIndex((message) => message.contains(document.activeElement));
  const inView = messages.findIndex((message) => message.getBoundingClientRect().bottom > top);
  const wanted = messages[focused < 0 ? inView : focused + step];
  wanted?.querySelector("button")?.focus({ preventScroll: true });
  wanted?.scrollIntoView({ block: "start" });
}

/** Scrolls the reader by a little less than its height, so that the last few lines stay in view. */
export function scrollReader(pages: 1 | -1): void {
  const scroller = document.querySelector("[data-conversation]");
  scroller?.scrollBy({ top: pages * scroller.clientHeight * 0.875 });
}
