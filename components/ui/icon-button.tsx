"use client";

import clsx from "clsx";
import type { LucideIcon } from "lucide-react";
import type { ComponentProps, ReactNode } from "react";
import { Tooltip } from "./tooltip.tsx";

interface IconButtonProps extends Omit<ComponentProps<"button">, "children"> {
  icon: LucideIcon;
  /** The accessible name, and the tooltip. */
  label: string;
  shortcut?: string;
  size?: "small" | "medium";
  iconClassName?: string;
  /**
   * Uses the browser's own tooltip. Set it for a button in every list row, because `Tooltip` takes as long to render as
   * the rest of the row.
   */
  plainTooltip?: boolean;
}

export function IconButton({
  icon: Icon,
  label,
  shortcut,
  size = "medium",
  className,
  iconClassName,
  plainTooltip = false,
  ...props
}: IconButtonProps): ReactNode {
  const button = (
    <button
      type="button"
      aria-label={label}
      title={plainTooltip ? label : undefined}
      className={clsx(
        "inline-flex shrink-0 items-center justify-center rounded-md text-muted transition-colors",
        "hover:bg-ink/8 hover:text-ink disabled:pointer-events-none disabled:opacity-40 aria-expanded:bg-ink/8",
        size === "small" ? "size-6" : "size-8 max-md:size-10",
        className,
      )}
      {...props}
    >
      <Icon aria-hidden className={clsx(size === "small" ? "size-4" : "size-[17px]", iconClassName)} />
    </button>
  );
  return plainTooltip ? (
    button
  ) : (
    <Tooltip label={label} shortcut={shortcut}>
      {button}
    </Tooltip>
  );
}
