"use client";

import clsx from "clsx";
import { Check, type LucideIcon } from "lucide-react";
import { DropdownMenu as Radix } from "radix-ui";
import type { ComponentProps, ReactElement, ReactNode } from "react";
import { Keys } from "./keys.tsx";

const ITEM = clsx(
  "flex h-8 cursor-pointer items-center gap-2.5 rounded-md px-2 outline-none select-none max-md:h-10",
  "data-disabled:pointer-events-none data-disabled:opacity-50 data-highlighted:bg-accent-soft",
);

interface MenuProps extends Pick<ComponentProps<typeof Radix.Root>, "open" | "onOpenChange"> {
  /** The button that opens the menu. Its label is also the menu's accessible name. */
  trigger: ReactElement;
  align?: "start" | "end";
  children: ReactNode;
}

export function Menu({ trigger, align = "end", children, ...state }: MenuProps): ReactNode {
  return (
    <Radix.Root modal={false} {...state}>
      <Radix.Trigger asChild>{trigger}</Radix.Trigger>
      <Radix.Portal>
        <Radix.Content
          align={align}
          sideOffset={4}
          collisionPadding={8}
          className={clsx(
            "z-40 max-h-(--radix-dropdown-menu-content-available-height) max-w-80 min-w-52 overflow-y-auto",
            "rounded-lg border bg-raised p-1 text-sm shadow-raised outline-none",
          )}
        >
          {children}
        </Radix.Content>
      </Radix.Portal>
    </Radix.Root>
  );
}

interface MenuItemProps {
  icon?: LucideIcon;
  shortcut?: string;
  disabled?: boolean;
  onSelect?: () => void;
  /** Makes the item a link. */
  link?: Pick<ComponentProps<"a">, "href" | "target" | "rel" | "download">;
  children: ReactNode;
}

export function MenuItem({ icon: Icon, shortcut, link, children, ...props }: MenuItemProps): ReactNode {
  const content = (
    <>
      {Icon !== undefined && <Icon aria-hidden className="size-4 shrink-0 text-muted" />}
      <span className="grow truncate">{children}</span>
      {shortcut !== undefined && (
        <span aria-hidden className="pl-4 text-muted max-md:hidden">
          <Keys shortcut={shortcut} />
        </span>
      )}
    </>
  );
  return (
    <Radix.Item className={ITEM} asChild={link !== undefined} {...props}>
      {link === undefined ? content : <a {...link}>{content}</a>}
    </Radix.Item>
  );
}

interface MenuCheckProps {
  checked: boolean;
  onChange: (checked: boolean) => void;
  children: ReactNode;
}

export function MenuCheck({ checked, onChange, children }: MenuCheckProps): ReactNode {
  return (
    <Radix.CheckboxItem className={ITEM} checked={checked} onCheckedChange={onChange}>
      <Check aria-hidden className={clsx("size-4 shrink-0 text-accent", !checked && "invisible")} />
      {children}
    </Radix.CheckboxItem>
  );
}

export function MenuLabel({ children }: { children: ReactNode }): ReactNode {
  return <Radix.Label className="truncate px-2 py-1.5 text-xs font-medium text-muted">{children}</Radix.Label>;
}

export function MenuSeparator(): ReactNode {
  return <Radix.Separator className="-mx-1 my-1 h-px bg-line" />;
}
