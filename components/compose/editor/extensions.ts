import { type Extensions, Node } from "@tiptap/core";
import { Image } from "@tiptap/extension-image";
import { TableKit } from "@tiptap/extension-table";
import { StarterKit } from "@tiptap/starter-kit";
import { SIGNATURE_CLASS } from "./signature.ts";

const Signature = Node.create({
  name: "signature",
  group: "block",
  content: "block+",
  parseHTML: () => [{ tag: `div.${SIGNATURE_CLASS}` }],
  renderHTML: () => ["div", { class: SIGNATURE_CLASS }, 0],
});

const text = StarterKit.configure({
  // This extension appends an empty paragraph, which would modify a draft that the user has only opened.
  trailingNode: false,
  link: { openOnClick: false, defaultProtocol: "https", HTMLAttributes: { target: null, rel: null } },
});

export const SIGNATURE_EXTENSIONS: Extensions = [text];

/**
 * The toolbar has no table buttons. TableKit is here so that a table which was pasted, quoted or drafted in another
 * client stays a table.
 */
export const MESSAGE_EXTENSIONS: Extensions = [
  text,
  Signature,
  TableKit,
  Image.configure({ inline: true, allowBase64: true, HTMLAttributes: { style: "max-width:100%" } }),
];
