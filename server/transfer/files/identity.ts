import { createHash } from "node:crypto";
import { fieldPicker } from "../../mime/header/fields.ts";
import type { ImportBody } from "../import/body.ts";

/** Removes the header fields that mail programs add to their own copy of a message, which differ between folders. */
const withoutLocalFields = fieldPicker(
  [
    ...["x-mozilla-status", "x-mozilla-status2", "x-mozilla-keys", "x-account-key", "x-uidl"],
    ...["status", "x-status", "x-keywords", "x-uid", "x-tuid", "content-length", "lines"],
  ],
  false,
);

/** A hash that is the same for the copies that a mail program keeps of one message. */
export async function identityOf(body: ImportBody): Promise<string> {
  const start = await body.head();
  const headerSize = start.indexOf("\r\n\r\n") + 2;
  const hash = createHash("sha256").update(withoutLocalFields(start.toString("latin1", 0, headerSize)), "latin1");
  for await (const piece of body.read(headerSize)) hash.update(piece);
  return hash.digest().toString("latin1", 0, 16);
}
