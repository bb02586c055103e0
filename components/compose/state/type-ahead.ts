let catcher: HTMLTextAreaElement | null = null;

/**
 * Collects what the user types while a composer loads, in an invisible text area that starts with `earlier`. Otherwise
 * those letters would be lost, or would run as shortcuts. Focusing the area also opens a phone's keyboard, which is
 * possible only in direct response to a tap.
 */
export function catchTyping(earlier: string): void {
  catcher ??= document.body.appendChild(document.createElement("textarea"));
  catcher.value += earlier;
  catcher.className = "fixed bottom-0 size-px text-base opacity-0";
  catcher.ariaLabel = "Opening the message";
  catcher.onkeydown = (event) => {
    if (event.key === "Tab") event.preventDefault();
  };
  catcher.focus({ preventScroll: true });
}

/**
 * Removes the text area and returns its text. Returns null if the user typed nothing and has moved the focus elsewhere.
 */
export function releaseTyping(): string | null {
  const text = catcher?.value || (document.activeElement === catcher ? "" : null);
  catcher?.remove();
  catcher = null;
  return text;
}
