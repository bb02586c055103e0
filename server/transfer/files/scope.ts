import { isPosternError } from "../../errors.ts";
import { Window } from "../formats/window.ts";
import { type Found, lost, type Reading } from "../import/found.ts";
import { type Folder, type TreeFile, weightOf } from "./tree.ts";
import type { Allowance } from "./unpacking.ts";

/** The reading of one tree of files: the import's own, or an archive's inside it. */
export class Scope {
  readonly reading: Reading;
  readonly allowance: Allowance;
  /** The share of the whole import that one unit of weight is. */
  readonly scale: number;
  /** How many archives this lies in. */
  readonly depth: number;

  constructor(reading: Reading, allowance: Allowance, scale: number, depth = 0) {
    this.reading = reading;
    this.allowance = allowance;
    this.scale = scale;
    this.depth = depth;
  }

  inside(share: number, weight: number): Scope {
    return new Scope(this.reading, this.allowance, share / Math.max(1, weight), this.depth + 1);
  }

  pass(weight: number): void {
    this.reading.advance(weight * this.scale);
  }

  /** Counts what is unpacked against the allowance. */
  async *metered(chunks: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
    for await (const chunk of chunks) {
      this.allowance.spendOctets(chunk.length);
      yield chunk;
    }
  }
}

/** Stops counting a file's progress, and returns the share that is left of it, for an archive's members to use up. */
export type HandOver = () => number;

/** Opens a file, counts its progress, and turns a failure to read it into a problem, so that the other files go on. */
export async function* withFile(
  scope: Scope,
  file: TreeFile,
  where: string,
  read: (raw: Window, handOver: HandOver) => AsyncIterable<Found>,
): AsyncGenerator<Found> {
  let left = weightOf(file);
  async function* counted(): AsyncGenerator<Buffer> {
    for await (const chunk of file.read()) {
      scope.reading.signal.throwIfAborted();
      scope.pass(Math.min(left, chunk.length));
      left -= Math.min(left, chunk.length);
      yield chunk;
    }
  }
  const raw = new Window(counted());
  try {
    yield* read(raw, () => {
      const share = left * scope.scale;
      left = 0;
      return share;
    });
  } catch (error) {
    if (!isPosternError(error, "invalid")) throw error;
    yield lost(where, error.message);
  } finally {
    await raw.close();
    scope.pass(left);
  }
}

export function* refusals(folder: Folder | undefined, path: string): Generator<Found> {
  for (const { name, reason, lost } of folder?.refused ?? []) {
    yield { kind: "problem", where: `${path}${name}`.replace(/\/$/, ""), reason, lost };
  }
}

const NATURAL = new Intl.Collator("en", { numeric: true });

export function byName(a: { name: string }, b: { name: string }): number {
  return NATURAL.compare(a.name, b.name);
}
