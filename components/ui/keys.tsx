import type { ReactNode } from "react";

const NAMES: Record<string, string> = { Escape: "Esc", ArrowUp: "↑", ArrowDown: "↓" };

function keyName(key: string): string {
  if (key === "Mod") return /Mac|iPhone|iPad/.test(navigator.userAgent) ? "⌘" : "Ctrl";
  return NAMES[key] ?? key;
}

function Chord({ chord }: { chord: string }): ReactNode {
  return chord.split("+").map((key) => (
    <kbd key={key} className="min-w-5 rounded border border-current/25 px-1 text-center font-sans text-xs/[18px]">
      {keyName(key)}
    </kbd>
  ));
}

/**
 * Shows a shortcut such as "e", "Shift+U", "Mod+K" or the sequence "g i". Mod is shown as ⌘ on Apple devices and as
 * Ctrl elsewhere.
 */
export function Keys({ shortcut }: { shortcut: string }): ReactNode {
  const [first = "", second] = shortcut.split(" ");
  return (
    <span className="inline-flex shrink-0 items-center gap-1 text-xs">
      <Chord chord={first} />
      {second !== undefined && (
        <>
          then <Chord chord={second} />
        </>
      )}
    </span>
  );
}
