import { readdir, readFile } from "node:fs/promises";
import { join } from "node:path";
import { PosternError } from "../../base/errors.ts";
import { withCrlf } from "../../store/content/line-ends.ts";
import { type Example, fit } from "./fit.ts";
import { EXAMPLE_LIMITS, type JunkClass } from "./model.ts";
import { READ_OCTETS, tokensOf } from "./tokens.ts";

export type Measurement = Record<JunkClass, { trained: number; tested: number; junked: number }>;

/** Trains on every second message of each folder, in the order of their names, and tests on the others. */
export async function measure(folders: Record<JunkClass, string>): Promise<Measurement> {
  const [junk, good] = [await halves("junk", folders.junk), await halves("good", folders.good)];
  const model = await fit([...junk.training, ...good.training].sort((a, b) => b.progress - a.progress));
  if (!model) throw new PosternError("invalid", `Each folder needs at least ${2 * EXAMPLE_LIMITS.min} messages.`);
  const count = ({ training, tests }: Halves): Measurement[JunkClass] => ({
    trained: training.length,
    tested: tests.length,
    junked: tests.filter((tokens) => model.isJunk(tokens)).length,
  });
  return { junk: count(junk), good: count(good) };
}

interface Halves {
  /** `progress` runs from 0 to 1 through the folder, and stands in for the time at which a message was marked. */
  training: (Example & { progress: number })[];
  tests: Int32Array[];
}

async function halves(kind: JunkClass, folder: string): Promise<Halves> {
  const messages: Int32Array[] = [];
  try {
    const files = (await readdir(folder, { recursive: true, withFileTypes: true })).filter(
      (entry) => !entry.isDirectory(),
    );
    for (const path of files.map(({ parentPath, name }) => join(parentPath, name)).sort()) {
      const message = messageIn(await readFile(path));
      if (message) messages.push(tokensOf(message));
    }
  } catch (cause) {
    const { code, path = folder } = cause as NodeJS.ErrnoException;
    throw code
      ? new PosternError("invalid", `${path} cannot be read as a folder of messages (${code}).`, { cause })
      : cause;
  }
  const training = messages.filter((_, at) => at % 2 === 0).slice(-EXAMPLE_LIMITS.max);
  return {
    training: training.map((tokens, at) => ({ kind, tokens, progress: at / training.length })),
    tests: messages.filter((_, at) => at % 2 === 1),
  };
}

/** Returns the message without any mbox From line, or null for a file that is not mail, such as a Maildir's index. */
function messageIn(file: Buffer): Buffer | null {
  const text = file.toString("latin1", 0, READ_OCTETS).replace(/^(?:\xef\xbb\xbf)?(?:From .*\r?\n)?/, "");
  return /^[A-Za-z][\w-]*:/.test(text) ? withCrlf(Buffer.from(text, "latin1")) : null;
}
