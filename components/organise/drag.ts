import { type DragEvent, useState } from "react";
import type { Action, Row } from "../../server/mail/types.ts";
import { useMail } from "../mail/context.ts";
import type { Mail } from "../mail/state.ts";
import { permits } from "../sharing/access.ts";
import { organise } from "./organise.ts";
import { pointedTarget } from "./targets.ts";
import { counted, rowNoun } from "./wording.ts";

const DRAG_TYPE = "application/x-postern-mail";

/**
 * Shows `text` as the drag image. The browser takes a snapshot when the drag starts, so the element is removed straight
 * after.
 */
function setDragLabel(transfer: DataTransfer, text: string): void {
  const label = document.createElement("div");
  label.className = "fixed -top-20 rounded-md bg-accent px-3 py-1.5 text-sm font-medium text-on-accent";
  label.textContent = text;
  document.body.append(label);
  transfer.setDragImage(label, 0, 0);
  setTimeout(() => label.remove());
}

export function startDrag({ store }: Mail, row: Row, { dataTransfer }: DragEvent): void {
  const state = store.getState();
  const dragged = pointedTarget(state, row);
  if (dragged === null) return;
  dataTransfer.setData(DRAG_TYPE, row.key);
  dataTransfer.effectAllowed = "all";
  setDragLabel(dataTransfer, counted(dragged.count, rowNoun(state)));
  store.setState({ dragged });
}

interface DropZone {
  over: boolean;
  handlers: Record<"onDragEnter" | "onDragOver" | "onDragLeave" | "onDrop", (event: DragEvent) => void>;
}

/** Makes an element a drop target that applies `action` to the dropped mail. With null, it accepts no drops. */
export function useDropZone(action: Action | null): DropZone {
  const mail = useMail();
  const [over, setOver] = useState(false);

  function offer(event: DragEvent): void {
    const state = mail.store.getState();
    if (action === null || state.dragged === null || !event.dataTransfer.types.includes(DRAG_TYPE)) return;
    if (!permits(state, state.dragged, action.kind)) return;
    event.preventDefault();
    event.dataTransfer.dropEffect = "move";
    setOver(true);
  }

  function onDrop(event: DragEvent): void {
    event.preventDefault();
    setOver(false);
    const { dragged } = mail.store.getState();
    mail.store.setState({ dragged: null });
    if (dragged !== null && action !== null) void organise(mail, dragged, action);
  }

  return { over, handlers: { onDragEnter: offer, onDragOver: offer, onDragLeave: () => setOver(false), onDrop } };
}
