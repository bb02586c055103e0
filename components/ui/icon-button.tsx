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
}

export function IconButton({
  icon: Icon,
  label,
  shortcut,
  size = "medium",
  className,
  iconClassName,
  ...props
}: IconButtonProps): ReactNode {
  return (
    <Tooltip label={label} shortcut={shortcut}>
      <button
        type="button"
        aria-label={label}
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
    </Tooltip>
  );
}
