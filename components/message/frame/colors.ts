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
export function readableOn(background: Color, textColor: Color): Color {
  if (textColor.alpha === 0 || contrast(textColor, background) >= READABLE) return textColor;
  const extreme = luminance(background) < 0.18 ? 255 : 0;
  // Near-black is the sender's normal text colour, so on a dark background make it as bright as the app's own text.
  const start = textColor.channels.every((channel) => channel < 56) && extreme === 255 ? 0.9 : 0.1;
  let mixed = textColor;
  for (let fraction = start; fraction <= 1 && contrast(mixed, background) < COMFORTABLE; fraction += 0.1) {
    mixed = {
      channels: textColor.channels.map((channel) => Math.round(channel + (extreme - channel) * fraction)),
      alpha: 1,
    };
  }
  return mixed;
}

export function writeColor({ channels, alpha }: Color): string {
  return `rgba(${channels.join(",")},${alpha})`;
}
