/** Throws if an answer was wrong. It runs after the clock has stopped. */
export type Check = () => unknown;

export async function timed(work: () => Promise<Check>): Promise<{ milliseconds: number; check: Check }> {
  const start = performance.now();
  const check = await work();
  return { milliseconds: performance.now() - start, check };
}

export function percentile(values: readonly number[], share: number): number {
  return values.toSorted((a, b) => a - b)[Math.min(Math.floor(values.length * share), values.length - 1)] ?? Number.NaN;
}

export function median(values: readonly number[]): number {
  return percentile(values, 0.5);
}

export function geometricMean(values: readonly number[]): number {
  return values.reduce((product, value) => product * value ** (1 / values.length), 1);
}
