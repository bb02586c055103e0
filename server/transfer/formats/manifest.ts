import { z } from "zod";

/** Lies at the top of an export, because file names cannot hold every mailbox name, nor a role or a subscription. */
export const MANIFEST_FILE = "postern-mailboxes.json";

const schema = z.array(
  z.object({
    /** The mbox file or the Maildir, from the manifest's folder. */
    path: z.string(),
    name: z.string(),
    role: z.enum(["inbox", "drafts", "sent", "archive", "junk", "trash"]).nullable(),
    subscribed: z.boolean(),
  }),
);

export type Manifest = z.infer<typeof schema>;

export function parseManifest(text: string): Manifest | null {
  try {
    return schema.parse(JSON.parse(text));
  } catch {
    return null;
  }
}
