/** Moves focus to the header of the next or previous message, from the one that has focus or is at the top of the reader. */
export function focusMessage(step: 1 | -1): void {
  const messages = [...document.querySelectorAll<HTMLElement>("[data-message]")];
  const top = document.querySelector("[data-conversation]")?.getBoundingClientRect().top ?? 0;
  const focused = messages.findIndex((message) => message.contains(document.activeElement));
  const inView = messages.findIndex((message) => message.getBoundingClientRect().bottom > top);
  const wanted = messages[focused < 0 ? inView : focused + step];
  wanted?.querySelector("button")?.focus({ preventScroll: true });
  wanted?.scrollIntoView({ block: "start" });
}

/** A page at a time, less a few lines to carry the eye over. */
export function scrollReader(pages: 1 | -1): void {
  const scroller = document.querySelector("[data-conversation]");
  scroller?.scrollBy({ top: pages * scroller.clientHeight * 0.875 });
}
