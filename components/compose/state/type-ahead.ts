let captureArea: HTMLTextAreaElement | null = null;

/**
 * Collects what the user types while a composer loads, in an invisible text area that starts with `earlier`. Otherwise
 * those letters would be lost, or would run as shortcuts. Focusing the area also opens a phone's keyboard, which is
 * possible only in direct response to a tap.
 */
export function captureTyping(earlier: string): void {
  captureArea ??= document.body.appendChild(document.createElement("textarea"));
  captureArea.value += earlier;
  captureArea.className = "fixed bottom-0 size-px text-base opacity-0";
  captureArea.ariaLabel = "Opening the message";
  captureArea.onkeydown = (event) => {
    if (event.key === "Tab") event.preventDefault();
  };
  captureArea.focus({ preventScroll: true });
}

/**
 * Removes the text area and returns its text. Returns null if the user typed nothing and has moved the focus elsewhere.
 */
export function releaseTyping(): string | null {
  const text = captureArea?.value || (document.activeElement === captureArea ? "" : null);
  captureArea?.remove();
  captureArea = null;
  return text;
}
