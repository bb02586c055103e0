import { Readable } from "node:stream";
import { extract } from "tar-stream";
import { decodeCharset } from "../../mime/encoding/charset.ts";
import { Folder, Slice, type TreeFile } from "./tree.ts";
import { damaged, type UnpackBudget } from "./unpacking.ts";

const BLOCK_SIZE = 512;

/** Lists a tar file. Its members stay where they are, and are read as ranges of it. */
export async function openTar(
  name: string,
  packed: Pick<TreeFile, "read" | "size">,
  unpackBudget: UnpackBudget,
): Promise<Folder> {
  const root = new Folder(name);
  const places = new Map<string, { offset: number; size: number }>();
  const input = Readable.from(packed.read(), { objectMode: false });
  const entries = extract({ filenameEncoding: "latin1" } as Parameters<typeof extract>[0]);
  input.on("error", (error) => entries.destroy(error));
  input.pipe(entries as unknown as NodeJS.WritableStream);
  let end = 0;
  try {
    for await (const entry of entries) {
      const { header, offset } = entry;
      const path = decodeName(header.name);
      end = offset + BLOCK_SIZE + Math.ceil(header.size / BLOCK_SIZE) * BLOCK_SIZE;
      unpackBudget.spendFile(path);
      const isFile = header.type === "file" || header.type === "contiguous-file";
      // Dovecot copies a message by a hard link, which tar writes as a pointer to an earlier member.
      const linked = header.type === "link" ? places.get(decodeName(header.linkname ?? "")) : undefined;
      const place = isFile ? { offset: offset + BLOCK_SIZE, size: header.size } : linked;
      if (linked) unpackBudget.spendOctets(linked.size);
      if (place && place.offset + place.size > packed.size) throw new Error(`it ends inside ${path}`);
      if (place) {
        places.set(path, place);
        root.add(
          path,
          (last) => new Slice(packed, place.offset, { name: last, size: place.size, modified: header.mtime.getTime() }),
        );
      } else if (header.type === "directory") root.add(path);
      else
        root.refused.push({ name: path, reason: "It is a link or a special file, and was not followed", lost: false });
      entry.resume();
    }
    // A complete archive ends in blocks of zeros. Without them it was cut between two members.
    if (end + BLOCK_SIZE > packed.size) throw new Error("its end is missing");
  } catch (cause) {
    const error = damaged(cause);
    if (error.code !== "invalid") throw error;
    root.refused.push({ name: "", reason: error.message, lost: true });
  } finally {
    input.destroy();
  }
  return root;
}

/** Decodes a member's name. A name from a PAX header is text already, and any other is octets read as Latin-1. */
function decodeName(name: string): string {
  return /^[ -~]*$|[\u0100-\uffff]/.test(name) ? name : decodeCharset(Buffer.from(name, "latin1"));
}
