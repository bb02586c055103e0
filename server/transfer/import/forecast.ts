const WINDOW = 30_000;
const SAMPLE_EVERY = 1000;

/** Estimates the time left from the last half minute, since a resumed import races through what it has done before. */
export class Forecast {
  readonly #samples: { at: number; fraction: number }[];

  constructor(now: number) {
    this.#samples = [{ at: now, fraction: 0 }];
  }

  secondsLeft(now: number, fraction: number): number | null {
    const samples = this.#samples;
    if (now - (samples.at(-1)?.at ?? 0) >= SAMPLE_EVERY) samples.push({ at: now, fraction });
    while (samples.length > 2 && now - (samples[1]?.at ?? now) > WINDOW) samples.shift();
    const [first] = samples;
    if (!first || now - first.at < SAMPLE_EVERY || fraction <= first.fraction) return null;
    return Math.ceil((((1 - fraction) / (fraction - first.fraction)) * (now - first.at)) / 1000);
  }
}
