let catcher: HTMLTextAreaElement | null = null;

/**
 * Takes what is typed while a composer loads. Otherwise those letters would be lost, or worse, run as shortcuts. It
 * also lets a phone raise its keyboard, which it does only in answer to a tap.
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

/** Null if the user has meanwhile put the focus elsewhere and typed nothing. */
export function releaseTyping(): string | null {
  const text = catcher?.value || (document.activeElement === catcher ? "" : null);
  catcher?.remove();
  catcher = null;
  return text;
}
