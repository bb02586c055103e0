"use client";

import clsx from "clsx";
import { X } from "lucide-react";
import { Dialog as Radix } from "radix-ui";
import { type ReactNode, useState } from "react";

const WIDTHS = { narrow: "max-w-sm", medium: "max-w-lg", large: "max-w-3xl", wide: "max-w-4xl" } as const;

interface DialogProps {
  title: string;
  width?: keyof typeof WIDTHS;
  /** Leaves out the padding and the close button, and shows the title only to screen readers. */
  bare?: boolean;
  onClose: () => void;
  children: ReactNode;
}

/**
 * Returns the element to focus when the dialog closes: the focused element, or, if that is in a menu that is about to
 * close, the button that opened the menu.
 */
function findOpener(): Element | null {
  const trigger = document.activeElement?.closest('[role="menu"]')?.getAttribute("aria-labelledby");
  return trigger ? document.getElementById(trigger) : document.activeElement;
}

function Modal({
  className,
  onClose,
  children,
}: Pick<DialogProps, "onClose" | "children"> & { className: string }): ReactNode {
  const [opener] = useState(findOpener);

  function restoreFocus(event: Event): void {
    event.preventDefault();
    if (opener instanceof HTMLElement && document.activeElement === document.body) opener.focus();
  }

  return (
    <Radix.Root open onOpenChange={onClose}>
      <Radix.Portal>
        <Radix.Overlay className="fixed inset-0 z-40 bg-black/35" />
        <Radix.Content
          aria-describedby={undefined}
          onCloseAutoFocus={restoreFocus}
          className={clsx("fixed z-40 text-sm shadow-raised outline-none", className)}
        >
          {children}
        </Radix.Content>
      </Radix.Portal>
    </Radix.Root>
  );
}

function CloseButton(): ReactNode {
  return (
    <Radix.Close
      aria-label="Close"
      className="absolute top-3 right-3 grid size-8 place-items-center rounded-md text-muted hover:bg-hover"
    >
      <X aria-hidden className="size-4" />
    </Radix.Close>
  );
}

/** A modal dialog that is open for as long as it is rendered. Focus goes back to where it was before. */
export function Dialog({ title, width = "narrow", bare = false, onClose, children }: DialogProps): ReactNode {
  const box = "top-[10dvh] left-1/2 flex max-h-[80dvh] w-[calc(100vw-24px)] -translate-x-1/2 flex-col";
  return (
    <Modal className={clsx(box, "overflow-hidden rounded-xl border bg-raised", WIDTHS[width])} onClose={onClose}>
      <Radix.Title className={bare ? "sr-only" : "shrink-0 truncate pt-4 pr-12 pb-2 pl-5 text-base font-semibold"}>
        {title}
      </Radix.Title>
      {bare ? children : <div className="min-h-0 overflow-y-auto px-5 pt-1 pb-5">{children}</div>}
      {!bare && <CloseButton />}
    </Modal>
  );
}

/** A dialog along the left edge, for a pane that a narrow screen has no room for. */
export function Drawer({ title, onClose, children }: Pick<DialogProps, "title" | "onClose" | "children">): ReactNode {
  return (
    <Modal className="inset-y-0 left-0 w-80 max-w-[85vw] border-r bg-canvas" onClose={onClose}>
      <Radix.Title className="sr-only">{title}</Radix.Title>
      <CloseButton />
      {children}
    </Modal>
  );
}
