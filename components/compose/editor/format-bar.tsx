import type { ChainedCommands } from "@tiptap/core";
import { type Editor, useEditorState } from "@tiptap/react";
import {
  Bold,
  Italic,
  Link,
  List,
  ListOrdered,
  type LucideIcon,
  RemoveFormatting,
  TextQuote,
  Underline,
} from "lucide-react";
import { Toolbar } from "radix-ui";
import { type ReactNode, useEffect, useState } from "react";
import { Field } from "../../ui/field.tsx";
import { FormDialog } from "../../ui/form-dialog.tsx";
import { IconButton } from "../../ui/icon-button.tsx";

interface Style {
  /** Tiptap's name for the mark or node. */
  name: string;
  label: string;
  icon: LucideIcon;
  shortcut: string;
  toggle(chain: ChainedCommands): ChainedCommands;
}

const STYLES: readonly Style[] = [
  { name: "bold", label: "Bold", icon: Bold, shortcut: "Mod+B", toggle: (chain) => chain.toggleBold() },
  { name: "italic", label: "Italic", icon: Italic, shortcut: "Mod+I", toggle: (chain) => chain.toggleItalic() },
  {
    name: "underline",
    label: "Underline",
    icon: Underline,
    shortcut: "Mod+U",
    toggle: (chain) => chain.toggleUnderline(),
  },
  {
    name: "bulletList",
    label: "Bulleted list",
    icon: List,
    shortcut: "Mod+Shift+8",
    toggle: (chain) => chain.toggleBulletList(),
  },
  {
    name: "orderedList",
    label: "Numbered list",
    icon: ListOrdered,
    shortcut: "Mod+Shift+7",
    toggle: (chain) => chain.toggleOrderedList(),
  },
  {
    name: "blockquote",
    label: "Quotation",
    icon: TextQuote,
    shortcut: "Mod+Shift+B",
    toggle: (chain) => chain.toggleBlockquote(),
  },
];

const PRESSED = "aria-pressed:bg-accent-soft aria-pressed:text-accent max-md:w-9";

function LinkDialog({ editor, onClose }: { editor: Editor; onClose(): void }): ReactNode {
  async function submit(field: (name: string) => string): Promise<string | null> {
    const typed = field("url").trim();
    const scheme = /^[^\s/:@]+@[^\s/]+$/.test(typed) ? "mailto:" : "https://";
    const href = /^[a-z][a-z+-]*:(?!\d)/i.test(typed) ? typed : scheme + typed;
    const chain = editor.chain().extendMarkRange("link");
    if (typed === "") chain.unsetLink().run();
    else if (!/^(https?|mailto|tel):/i.test(href) || !URL.canParse(href)) return "That is not a web or mail address.";
    else if (!editor.state.selection.empty || editor.isActive("link")) chain.setLink({ href }).run();
    else chain.insertContent({ type: "text", text: typed, marks: [{ type: "link", attrs: { href } }] }).run();
    return null;
  }

  const href = String(editor.getAttributes("link").href ?? "");
  return (
    <FormDialog title="Link" submitLabel="Apply" onSubmit={submit} onClose={onClose}>
      <Field
        label="Address"
        name="url"
        defaultValue={href}
        inputMode="url"
        autoCapitalize="off"
        hint={href ? "Leave it empty to remove the link." : undefined}
      />
    </FormDialog>
  );
}

/** The formatting toolbar. It is a single tab stop, and the arrow keys move between its buttons. */
export function FormatBar({ editor, children }: { editor: Editor; children?: ReactNode }): ReactNode {
  const [linking, setLinking] = useState(false);
  const active = useEditorState({
    editor,
    selector: () => [...STYLES.map(({ name }) => name), "link"].filter((name) => editor.isActive(name)),
  });

  useEffect(() => {
    function onKey(event: KeyboardEvent): void {
      if (event.key !== "k" || !(event.ctrlKey || event.metaKey) || !editor.isFocused) return;
      event.preventDefault();
      setLinking(true);
    }
    window.addEventListener("keydown", onKey, true);
    return () => window.removeEventListener("keydown", onKey, true);
  }, [editor]);

  function closeLinking(): void {
    setLinking(false);
    editor.commands.focus();
  }

  return (
    <>
      {/* Pressing a button must not clear the selection or close a phone's keyboard. */}
      <Toolbar.Root
        aria-label="Formatting"
        className="flex items-center gap-0.5 overflow-x-auto p-0.5"
        onMouseDownCapture={(event) => event.preventDefault()}
      >
        {STYLES.map(({ name, toggle, ...button }) => (
          <Toolbar.Button key={name} asChild>
            <IconButton
              {...button}
              aria-pressed={active.includes(name)}
              className={PRESSED}
              onClick={() => toggle(editor.chain().focus()).run()}
            />
          </Toolbar.Button>
        ))}
        <Toolbar.Button asChild>
          <IconButton
            icon={Link}
            label="Link"
            shortcut="Mod+K"
            aria-pressed={active.includes("link")}
            className={PRESSED}
            onClick={() => setLinking(true)}
          />
        </Toolbar.Button>
        {children}
        <Toolbar.Button asChild>
          <IconButton
            icon={RemoveFormatting}
            label="Clear formatting"
            className={PRESSED}
            onClick={() => editor.chain().focus().unsetAllMarks().clearNodes().run()}
          />
        </Toolbar.Button>
      </Toolbar.Root>
      {linking && <LinkDialog editor={editor} onClose={closeLinking} />}
    </>
  );
}
