import { z } from "zod";
import { YieldBudget } from "../../async/yield-budget.ts";
import { PosternError } from "../../base/errors.ts";
import { valueCounter } from "../../base/json-values.ts";
import { bufferContent, withYields } from "../../mime/content.ts";
import { normalized } from "../../mime/text/unicode.ts";
import type { Upload } from "../api.ts";
import { LookaheadStream } from "../formats/lookahead-stream.ts";
import { Folder, Slice, type TreeFile } from "./tree.ts";
import { type ScratchFile, UnpackBudget } from "./unpacking.ts";

const MAX_UPLOAD_SIZE = 50 * 2 ** 30;
const MAX_LIST_SIZE = 32 * 1024 * 1024;
const MAX_LISTED_FILES = 300_000;
/** What `valueCounter` counts for each file in the JSON list: an opening brace and three commas. */
const VALUES_PER_FILE = 4;

const fileSchema = z.object({
  path: z.string().max(4096),
  size: z.int().nonnegative(),
  modified: z.int().min(0).max(4e12).optional().catch(undefined),
});

/** Puts an upload in `scratch`, and returns the files in it. */
export async function receive(
  { name, body, size: declared = 0 }: Upload,
  scratch: ScratchFile,
): Promise<Folder | TreeFile> {
  checkSize(declared);
  await scratch.checkRoomFor(declared);
  for await (const chunk of body) {
    checkSize(scratch.size + chunk.length);
    await scratch.write(Buffer.from(chunk.buffer, chunk.byteOffset, chunk.length));
  }
  if (name !== null) return new Slice(scratch, 0, { name: normalized(name) || "upload", size: scratch.size });

  const start = new LookaheadStream(scratch.read(0, MAX_LIST_SIZE));
  while (!start.ended && !start.bytes.includes("\n")) await start.fill(start.bytes.length + 1);
  let offset = start.bytes.indexOf("\n") + 1;
  const files = await parseList(start.bytes.subarray(0, offset));
  if (files?.reduce((sum, { size }) => sum + size, offset) !== scratch.size) {
    throw new PosternError(
      "invalid",
      "The upload is not whole, or has too many files. Pack them in a zip file, and try again.",
    );
  }
  const root = new Folder(`${files.length.toLocaleString("en")} files`);
  const unpackBudget = new UnpackBudget(0);
  const budget = new YieldBudget();
  for (const { path, size, modified } of files) {
    if (budget.due) await budget.turn();
    unpackBudget.spendFile(path);
    root.add(path, (last) => new Slice(scratch, offset, { name: last, size, modified }));
    offset += size;
  }
  const [only, ...others] = [...root.files, ...root.folders.values()];
  return only && others.length === 0 ? only : root;
}

function checkSize(size: number): void {
  if (size > MAX_UPLOAD_SIZE) throw new PosternError("too-big", "An upload can be at most 50 GB. Import it in parts.");
}

async function parseList(line: Buffer): Promise<z.infer<typeof fileSchema>[] | null> {
  const countValues = valueCounter();
  for await (const piece of withYields(bufferContent(line)).read()) {
    if (countValues(piece) > MAX_LISTED_FILES * VALUES_PER_FILE) return null;
  }
  try {
    const files = [];
    const budget = new YieldBudget();
    for (const file of JSON.parse(line.toString())) {
      if (budget.due) await budget.turn();
      files.push(fileSchema.parse(file));
    }
    return files.length > 0 ? files : null;
  } catch {
    return null;
  }
}
