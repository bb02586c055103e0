import clsx from "clsx";
import type { ReactNode } from "react";
import type { LabelColor } from "../../server/mail/types.ts";

/** Mid tones that work in both the light and the dark theme. Use them for backgrounds, never for text. */
export const LABEL_TINTS: Record<LabelColor, string> = {
  blue: "#3f83e0",
  teal: "#1d9e9e",
  green: "#3f9e5a",
  yellow: "#d1a514",
  orange: "#e57f24",
  red: "#dd5147",
  pink: "#dc5c9f",
  purple: "#9268dd",
  gray: "#8f897f",
};

export function LabelDot({ color }: { color: LabelColor }): ReactNode {
  return <span className="size-2.5 shrink-0 rounded-[3px]" style={{ background: LABEL_TINTS[color] }} />;
}

interface ChipProps {
  /** Without a colour, the chip has only an outline. */
  color?: LabelColor;
  children: ReactNode;
}

export function Chip({ color, children }: ChipProps): ReactNode {
  return (
    <span
      className={clsx(
        "inline-flex h-[18px] min-w-0 items-center gap-1 rounded px-1.5 text-xs font-normal",
        color === undefined ? "border text-muted" : "text-ink",
      )}
      style={color && { background: `color-mix(in srgb, ${LABEL_TINTS[color]} 24%, transparent)` }}
    >
      {children}
    </span>
  );
}
