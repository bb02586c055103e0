import {
  type DragEvent,
  type KeyboardEvent,
  type ReactNode,
  useEffect,
  useLayoutEffect,
  useRef,
  useState,
} from "react";
import { useStore } from "zustand";
import { useMail } from "../mail/context.ts";
import { FormError } from "../ui/field.tsx";
import { attach } from "./attachments/attach.ts";
import { FileList } from "./attachments/file-list.tsx";
import { type BodyHandle, PlainBody, RichBody } from "./editor/body.tsx";
import { QuoteRow } from "./editor/quote-row.tsx";
import { HeaderFields } from "./header-fields.tsx";
import { send } from "./sending/send.ts";
import { SendBar } from "./sending/send-bar.tsx";
import { type Composer, saveRefusal } from "./state/composer.ts";
import { composerStoreOf, useComposerStore } from "./state/composer-store.ts";
import { saveAndClose } from "./state/opening.ts";
import { releaseTyping } from "./state/type-ahead.ts";

/**
 * Whether the event's target is inside the form in the DOM. React also bubbles events from menus and dialogs, which are
 * rendered elsewhere in the page.
 */
function isInside({ currentTarget, target }: KeyboardEvent | DragEvent): boolean {
  return target instanceof Node && currentTarget.contains(target);
}

export function Form({ composer }: { composer: Composer }): ReactNode {
  const mail = useMail();
  const root = useRef<HTMLElement>(null);
  const [body, setBody] = useState<BodyHandle | null>(null);
  const format = useStore(composer.store, ({ draft }) => draft.format);
  const sending = useStore(composer.store, (state) => state.sending);
  const problem = useStore(composer.store, (state) => state.problem ?? saveRefusal(state));
  const wantsFocus = useComposerStore((composers) => composers.focusWanted === composer.state.place.kind);
  const [tools, setTools] = useState<HTMLElement | null>(null);
  const [isDropping, setDropping] = useState(false);
  const focusBody = (): void => body?.focus();

  useEffect(() => {
    if (!wantsFocus || body === null) return;
    composerStoreOf(mail).setState({ focusWanted: null });
    const typed = releaseTyping();
    const { draft, typing } = composer.state;
    root.current?.scrollIntoView({ block: "nearest" });
    if (typed === null) return;
    if (draft.to.length + draft.cc.length + draft.bcc.length > 0) return body.focus(typed);
    composer.persist({ typing: { ...typing, to: typing.to + typed.replaceAll("\n", ", ") } });
    root.current?.querySelector<HTMLElement>('[name="to"]')?.focus();
  }, [wantsFocus, body, composer, mail]);

  // The fields are inert while the message is being sent. Keep the focus in the form, or typed letters would run as
  // shortcuts.
  useLayoutEffect(() => {
    const focused = document.activeElement;
    if (sending && focused?.closest("[inert]")) root.current?.focus();
    else if (!sending && focused === root.current) body?.focus();
  }, [sending, body]);

  /** Handles Mod+Enter and Mod+S in the capture phase, because the editor would take Mod+Enter for a line break. */
  function onKeyDownCapture(event: KeyboardEvent): void {
    if (!isInside(event) || !(event.ctrlKey || event.metaKey) || event.shiftKey) return;
    if (event.key === "Enter") void send(mail, composer);
    else if (event.key === "s") void composer.save();
    else return;
    event.preventDefault();
    event.stopPropagation();
  }

  function onKeyDown(event: KeyboardEvent): void {
    if (!isInside(event) || event.ctrlKey || event.metaKey) return;
    // Keep keys from the global shortcuts. Otherwise a letter typed while a button has focus would act on the
    // conversation.
    event.stopPropagation();
    // Escape closes the composer, unless an address field used it to close its suggestions. The editor calls
    // `preventDefault` on every Escape, so that says nothing there.
    const isClaimed = event.defaultPrevented && event.target instanceof HTMLInputElement;
    if (event.key !== "Escape" || isClaimed || event.nativeEvent.isComposing) return;
    saveAndClose(mail, composer);
  }

  function onDrag(event: DragEvent): void {
    if (!isInside(event) || !event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    event.stopPropagation();
    setDropping(event.type === "dragover");
    if (event.type === "drop" && !sending) for (const file of event.dataTransfer.files) attach(composer, file);
  }

  return (
    <section
      ref={root}
      aria-label="Composer"
      tabIndex={-1}
      onKeyDownCapture={onKeyDownCapture}
      onKeyDown={onKeyDown}
      onDragOverCapture={onDrag}
      onDragLeaveCapture={onDrag}
      onDropCapture={onDrag}
      className="relative flex min-h-0 grow scroll-my-4 flex-col outline-none"
    >
      <div inert={sending} className="flex min-h-0 grow flex-col overflow-y-auto">
        <HeaderFields composer={composer} onDone={focusBody} />
        {format === "html" ? (
          <RichBody composer={composer} ref={setBody} tools={tools} />
        ) : (
          <PlainBody composer={composer} ref={setBody} />
        )}
        <QuoteRow composer={composer} onDone={focusBody} />
      </div>
      <div className="sticky bottom-0 shrink-0 bg-raised">
        <div inert={sending}>
          <FileList composer={composer} />
          <div ref={setTools} className="px-2 pt-1 max-md:px-1.5" />
        </div>
        <div className="px-4 wrap-anywhere not-empty:py-1">
          <FormError message={problem} />
        </div>
        <SendBar composer={composer} />
      </div>
      {isDropping && (
        <p className="pointer-events-none absolute inset-2 grid place-items-center rounded-lg border-2 border-dashed border-accent bg-accent-soft/90 font-medium text-accent">
          Drop files to attach them
        </p>
      )}
    </section>
  );
}
