import { z } from "zod";
import { PosternError } from "../../errors.ts";
import type { Upload } from "../api.ts";
import { Window } from "../formats/window.ts";
import { Folder, Slice, type TreeFile } from "./tree.ts";
import { Allowance, type Scratch } from "./unpacking.ts";

const MAX_UPLOAD_SIZE = 50 * 2 ** 30;
const MAX_LIST_SIZE = 32 * 1024 * 1024;

const listSchema = z
  .array(
    z.object({
      path: z.string().max(4096),
      size: z.int().nonnegative(),
      modified: z.int().min(0).max(4e12).optional().catch(undefined),
    }),
  )
  .min(1);

/** Puts an upload in `scratch`, and returns the files in it. */
export async function receive({ name, body }: Upload, scratch: Scratch): Promise<Folder | TreeFile> {
  for await (const chunk of body) {
    await scratch.write(Buffer.from(chunk.buffer, chunk.byteOffset, chunk.length));
    if (scratch.size > MAX_UPLOAD_SIZE)
      throw new PosternError("too-big", "An upload can be at most 50 GB. Import it in parts.");
  }
  if (name !== null) return new Slice(scratch, 0, { name: name.normalize("NFC") || "upload", size: scratch.size });

  const start = new Window(scratch.read(0, MAX_LIST_SIZE));
  while (!start.ended && !start.bytes.includes("\n")) await start.fill(start.bytes.length + 1);
  let offset = start.bytes.indexOf("\n") + 1;
  const files = parseList(start.bytes.toString("utf8", 0, offset));
  if (files?.reduce((sum, { size }) => sum + size, offset) !== scratch.size) {
    throw new PosternError(
      "invalid",
      "The upload is not whole, or has too many files. Pack them in a zip file, and try again.",
    );
  }
  const root = new Folder(`${files.length.toLocaleString("en")} files`);
  const allowance = new Allowance(0);
  for (const { path, size, modified } of files) {
    allowance.spendFile(path);
    root.add(path, (last) => new Slice(scratch, offset, { name: last, size, modified }));
    offset += size;
  }
  const [only, ...others] = [...root.files, ...root.folders.values()];
  return only && others.length === 0 ? only : root;
}

function parseList(line: string): z.infer<typeof listSchema> | null {
  try {
    return listSchema.parse(JSON.parse(line));
  } catch {
    return null;
  }
}
