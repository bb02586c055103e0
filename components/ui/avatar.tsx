import clsx from "clsx";
import type { ReactNode } from "react";

/** An initial on a tint that is always the same for the same name. No picture is ever fetched. */
export function Avatar({ name, size = "medium" }: { name: string; size?: "small" | "medium" }): ReactNode {
  const hue = [...name].reduce((hash, letter) => (hash * 31 + (letter.codePointAt(0) ?? 0)) % 360, 0);
  return (
    <span
      aria-hidden
      style={{ background: `oklch(0.68 0.11 ${hue} / 0.26)` }}
      className={clsx(
        "grid shrink-0 place-items-center rounded-full font-medium text-ink select-none",
        size === "small" ? "size-6 text-xs" : "size-8 text-[13px]",
      )}
    >
      {/[\p{L}\p{N}]/u.exec(name)?.[0].toUpperCase() ?? "?"}
    </span>
  );
}
