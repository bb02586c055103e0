import type { Transaction } from "@tiptap/pm/state";
import { type Editor, EditorContent } from "@tiptap/react";
import { ImagePlus } from "lucide-react";
import { Toolbar } from "radix-ui";
import { type ClipboardEvent, type ReactNode, type Ref, useImperativeHandle, useRef } from "react";
import { createPortal } from "react-dom";
import { useStore } from "zustand";
import { IconButton } from "../../ui/icon-button.tsx";
import { attach, chooseFiles, IMAGE_TYPES } from "../attachments/attach.ts";
import type { Composer } from "../state/composer.ts";
import { MESSAGE_EXTENSIONS } from "./extensions.ts";
import { FormatBar } from "./format-bar.tsx";
import { useRichText } from "./use-rich-text.ts";

export interface BodyHandle {
  /** Focuses the body, and inserts `typed` into it. */
  focus(typed?: string): void;
}

interface BodyProps {
  composer: Composer;
  ref: Ref<BodyHandle>;
}

const TEXT = "min-h-32 grow px-4 py-3 text-mail outline-none max-md:text-base";

/**
 * Uploads an image and inserts it where the cursor was when it was chosen, even if the user types on during the upload.
 * Any other kind of file becomes an attachment.
 */
function addImage(composer: Composer, editor: Editor, file: File): void {
  if (!IMAGE_TYPES.includes(file.type)) {
    attach(composer, file);
    return;
  }
  let position = editor.state.selection.to;
  const follow = ({ transaction }: { transaction: Transaction }): void => {
    position = transaction.mapping.map(position, transaction.getMeta("picture") ? 1 : -1);
  };
  editor.on("transaction", follow);
  attach(composer, file, (src, alt) => {
    editor.off("transaction", follow);
    const picture = { type: "image", attrs: { src, alt } };
    return (
      !editor.isDestroyed &&
      editor.chain().setMeta("picture", true).insertContentAt(position, picture, { updateSelection: false }).run()
    );
  });
}

/**
 * Returns the pasted files, and cancels the normal paste if there are any. When the clipboard also holds rich text, the
 * files are ignored: office programs put an image of the copied text beside the text itself.
 */
function pastedFiles(event: ClipboardEvent): File[] {
  const { clipboardData } = event;
  const files =
    clipboardData.getData("text/html") && clipboardData.getData("text/plain").trim() ? [] : [...clipboardData.files];
  if (files.length > 0) {
    event.preventDefault();
    event.stopPropagation();
  }
  return files;
}

interface RichBodyProps extends BodyProps {
  /** The element that the formatting toolbar is rendered into. */
  tools: HTMLElement | null;
}

export function RichBody(props: RichBodyProps): ReactNode {
  const html = useStore(props.composer.store, ({ draft }) => draft.body);
  const onChange = (body: string): void => props.composer.edit({ body });
  const editor = useRichText({ label: "Message", className: TEXT, extensions: MESSAGE_EXTENSIONS, html, onChange });
  return editor === null ? <div className={TEXT} /> : <Editing {...props} editor={editor} />;
}

function Editing({ composer, ref, tools, editor }: RichBodyProps & { editor: Editor }): ReactNode {
  const addAll = (files: File[]): void => {
    for (const file of files) addImage(composer, editor, file);
  };

  useImperativeHandle(
    ref,
    () => ({
      focus(typed = ""): void {
        editor.view.focus();
        if (typed !== "") editor.view.pasteText(typed);
      },
    }),
    [editor],
  );

  const bar = (
    <FormatBar editor={editor}>
      <Toolbar.Button asChild>
        <IconButton
          icon={ImagePlus}
          label="Insert picture"
          className="max-md:w-9"
          onClick={() => chooseFiles(IMAGE_TYPES.join(), addAll)}
        />
      </Toolbar.Button>
    </FormatBar>
  );
  return (
    <>
      <EditorContent
        editor={editor}
        className="flex shrink-0 grow flex-col"
        onPasteCapture={(event) => addAll(pastedFiles(event))}
      />
      {tools && createPortal(bar, tools)}
    </>
  );
}

export function PlainBody({ composer, ref }: BodyProps): ReactNode {
  const text = useStore(composer.store, ({ draft }) => draft.body);
  const area = useRef<HTMLTextAreaElement>(null);

  useImperativeHandle(
    ref,
    () => ({
      focus(typed = ""): void {
        const field = area.current;
        if (field === null) return;
        field.focus();
        field.setRangeText(typed, 0, 0, "end");
        if (typed !== "") composer.edit({ body: field.value });
      },
    }),
    [composer],
  );

  function onPaste(event: ClipboardEvent): void {
    for (const file of pastedFiles(event)) attach(composer, file);
  }

  return (
    <textarea
      ref={area}
      aria-label="Message"
      dir="auto"
      value={text}
      // Makes the field grow in browsers that lack `field-sizing: content`.
      rows={text.split("\n").length + 1}
      onChange={({ target }) => composer.edit({ body: target.value })}
      onPaste={onPaste}
      className={`${TEXT} field-sizing-content w-full shrink-0 resize-none`}
    />
  );
}
