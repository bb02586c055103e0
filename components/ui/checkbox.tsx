import clsx from "clsx";
import { Check, Minus } from "lucide-react";
import type { ComponentProps, ReactNode } from "react";

interface CheckboxProps extends Pick<ComponentProps<"button">, "onClick" | "tabIndex" | "className" | "disabled"> {
  label: string;
  checked: boolean | "mixed";
}

/** A checkbox whose whole element is clickable. Use `className` to make it large enough for a finger. */
export function Checkbox({ label, checked, className, ...props }: CheckboxProps): ReactNode {
  const Mark = checked === "mixed" ? Minus : Check;
  return (
    // biome-ignore lint/a11y/useSemanticElements: a native checkbox cannot be larger to hit than it looks.
    <button
      type="button"
      role="checkbox"
      aria-label={label}
      aria-checked={checked}
      className={clsx("group/box grid shrink-0 place-items-center outline-none disabled:opacity-40", className)}
      {...props}
    >
      <span
        className={clsx(
          "grid size-[15px] place-items-center rounded border outline-offset-2 outline-accent group-focus-visible/box:outline-2",
          checked ? "border-accent bg-accent text-on-accent" : "border-line-strong group-hover/box:border-ink",
        )}
      >
        {checked && <Mark strokeWidth={3.5} className="size-[11px]" />}
      </span>
    </button>
  );
}
