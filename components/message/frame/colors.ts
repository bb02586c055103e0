export interface Color {
  /** Red, green and blue, from 0 to 255. */
  channels: number[];
  alpha: number;
}

/** Contrast ratios. Text below `READABLE`, which is WCAG level AA, is adjusted towards `COMFORTABLE`. */
const READABLE = 4.5;
const COMFORTABLE = 8;

/** Parses a computed CSS colour. Returns null for the wide-gamut notations, which mail hardly uses. */
export function parseColor(computed: string): Color | null {
  const numbers = /^rgba?\((.*)\)$/.exec(computed)?.[1]?.split(",").map(Number);
  return numbers ? { channels: numbers.slice(0, 3), alpha: numbers[3] ?? 1 } : null;
}

function luminance({ channels }: Color): number {
  const [red = 0, green = 0, blue = 0] = channels.map((channel) => {
    const level = channel / 255;
    return level <= 0.04045 ? level / 12.92 : ((level + 0.055) / 1.055) ** 2.4;
  });
  return 0.2126 * red + 0.7152 * green + 0.0722 * blue;
}

export function contrast(a: Color, b: Color): number {
  const ratio = (luminance(a) + 0.05) / (luminance(b) + 0.05);
  return Math.max(ratio, 1 / ratio);
}

export function isWhite(color: Color): boolean {
  return color.channels.every((channel) => channel >= 250);
}

export function isOpaque(color: Color | null): color is Color {
  return color !== null && color.alpha > 0.5;
}

/**
 * Returns the text colour unchanged if it is readable on the background, and otherwise a lighter or darker shade of it.
 */
export function readableOn(background: Color, ink: Color): Color {
  if (ink.alpha === 0 || contrast(ink, background) >= READABLE) return ink;
  const pole = luminance(background) < 0.18 ? 255 : 0;
  // Near-black is the sender's normal text colour, so on a dark background make it as bright as the app's own text.
  const start = ink.channels.every((channel) => channel < 56) && pole === 255 ? 0.9 : 0.1;
  let mixed = ink;
  for (let share = start; share <= 1 && contrast(mixed, background) < COMFORTABLE; share += 0.1) {
    mixed = { channels: ink.channels.map((channel) => Math.round(channel + (pole - channel) * share)), alpha: 1 };
  }
  return mixed;
}

export function writeColor({ channels, alpha }: Color): string {
  return `rgba(${channels.join(",")},${alpha})`;
}
