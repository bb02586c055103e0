import { z } from "zod";

/**
 * The file at the top of an export that lists its mailboxes. File names cannot express every mailbox name, nor a role
 * or a subscription.
 */
export const MANIFEST_FILE = "postern-mailboxes.json";
/** Increase this only when an older reader would misread the file. New fields and roles need no new format. */
const FORMAT = 1;
/** The replacement character, which invalid UTF-8 decodes to. Names have it escaped, so a literal one means damage. */
const UNDECODED = "\ufffd";

const header = z.object({ format: z.int().min(1) });
const schema = z.object({
  mailboxes: z.array(
    z.object({
      /** The mbox file or the Maildir, from the manifest's folder. */
      path: z.string(),
      name: z.string(),
      role: z.enum(["inbox", "drafts", "sent", "archive", "junk", "trash"]).nullable().catch(null),
      subscribed: z.boolean(),
    }),
  ),
});

export type Manifest = z.infer<typeof schema>["mailboxes"];

export function writeManifest(mailboxes: Manifest): string {
  return `${JSON.stringify({ format: FORMAT, mailboxes }, null, 2).replaceAll(UNDECODED, "\\ufffd")}\n`;
}

export function parseManifest(text: string): Manifest | "newer" | "damaged" {
  if (text.includes(UNDECODED)) return "damaged";
  try {
    const json: unknown = JSON.parse(text);
    return header.parse(json).format > FORMAT ? "newer" : schema.parse(json).mailboxes;
  } catch {
    return "damaged";
  }
}
