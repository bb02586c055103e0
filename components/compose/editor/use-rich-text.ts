import type { Extensions } from "@tiptap/core";
import { Fragment, type ResolvedPos, Slice } from "@tiptap/pm/model";
import { type Editor, useEditor } from "@tiptap/react";
import { useEffect, useRef, useState } from "react";
import { fromEditor, toEditor } from "./editor-html.ts";
import "./editor.css";

interface RichText {
  label: string;
  className: string;
  extensions: Extensions;
  html: string;
  onChange(html: string): void;
}

/** Turns pasted plain text into one paragraph for each line. ProseMirror's own parser would drop empty lines. */
function parsePlainText(text: string, at: ResolvedPos): Slice {
  const { schema } = at.doc.type;
  const lines = text
    .split(/\r\n?|\n/)
    .map((line) => schema.node("paragraph", null, line ? schema.text(line, at.marks()) : []));
  return new Slice(Fragment.from(lines), 1, 1);
}

/**
 * Returns an editor that shows `html`, and updates it when `html` is changed from outside. Returns null until the
 * editor has been created.
 */
export function useRichText({ label, className, extensions, html, onChange }: RichText): Editor | null {
  const shown = useRef(html);
  // Create the options once, because the editor treats every new object as a change of options.
  const [options] = useState(() => ({
    extensions,
    content: toEditor(html),
    immediatelyRender: false,
    coreExtensionOptions: { clipboardTextSerializer: { blockSeparator: "\n" } },
    editorProps: {
      attributes: {
        role: "textbox",
        "aria-label": label,
        "aria-multiline": "true",
        dir: "auto",
        class: `rich-text ${className}`,
      },
      clipboardTextParser: parsePlainText,
      // The bar with Send may lie over the end of the text.
      scrollMargin: { top: 8, bottom: 120, left: 0, right: 0 },
      scrollThreshold: { top: 0, bottom: 100, left: 0, right: 0 },
    },
  }));
  const editor = useEditor({
    ...options,
    onUpdate({ editor: changed }): void {
      shown.current = fromEditor(changed.getHTML());
      onChange(shown.current);
    },
  });

  useEffect(() => {
    if (html === shown.current || editor === null || editor.isDestroyed) return;
    shown.current = html;
    const { from } = editor.state.selection;
    editor.chain().setContent(toEditor(html), { emitUpdate: false }).setTextSelection(from).run();
  }, [html, editor]);

  return editor;
}
