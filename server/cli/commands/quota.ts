import { PosternError } from "../../base/errors.ts";
import { formatBinarySize } from "../../format/sizes.ts";
import type { Limits, Quota } from "../../store/types.ts";

const UNITS = ["", "K", "M", "G", "T"];

export interface QuotaOptions {
  storage?: string;
  messages?: string;
}

export function parseLimits({ storage, messages }: QuotaOptions): Partial<Limits> {
  const limit = (text: string | undefined, parse: (text: string) => number): number | null | undefined => {
    if (text === undefined) return undefined;
    return text === "none" ? null : parse(text);
  };
  return { storage: limit(storage, parseSize), messages: limit(messages, parseCount) };
}

export function describeQuota({ limits, used }: Quota): string[] {
  const of = (limit: number | null, format: (amount: number) => string): string =>
    limit === null ? ", no limit" : ` of ${format(limit)}`;
  return [
    `Storage   ${formatBinarySize(used.storage)}${of(limits.storage, formatBinarySize)}`,
    `Messages  ${used.messages}${of(limits.messages, String)}`,
  ];
}

/** The unit is required, because "500" meant as megabytes would stop all of an account's mail. */
function parseSize(text: string): number {
  const [, amount, unit = ""] = /^(\d+(?:\.\d+)?) ?(?:([KMGT])(?:i?B)?|B)$/i.exec(text) ?? [];
  if (!amount) throw new PosternError("invalid", "--storage takes a size with its unit, such as 500M or 2G, or none.");
  return Math.round(Number(amount) * 1024 ** UNITS.indexOf(unit.toUpperCase()));
}

function parseCount(text: string): number {
  if (!/^\d+$/.test(text)) throw new PosternError("invalid", "--messages takes a whole number, or none.");
  return Number(text);
}
