import { PosternError } from "../base/errors.ts";
import { formatBinarySize, parseSize } from "../format/sizes.ts";
import type { Limits, Quota } from "../store/types.ts";

export interface QuotaOptions {
  storage?: string;
  messages?: string;
}

export function parseLimits({ storage, messages }: QuotaOptions): Partial<Limits> {
  const limit = (text: string | undefined, parse: (text: string) => number): number | null | undefined => {
    if (text === undefined) return undefined;
    return text === "none" ? null : parse(text);
  };
  return { storage: limit(storage, parseStorage), messages: limit(messages, parseCount) };
}

export function describeQuota({ limits, used }: Quota): string[] {
  const of = (limit: number | null, format: (amount: number) => string): string =>
    limit === null ? ", no limit" : ` of ${format(limit)}`;
  return [
    `Storage   ${formatBinarySize(used.storage)}${of(limits.storage, formatBinarySize)}`,
    `Messages  ${used.messages}${of(limits.messages, String)}`,
  ];
}

function parseStorage(text: string): number {
  const size = parseSize(text);
  if (size !== null) return size;
  throw new PosternError("invalid", "--storage takes a size with its unit, such as 500M or 2G, or none.");
}

function parseCount(text: string): number {
  if (!/^\d+$/.test(text)) throw new PosternError("invalid", "--messages takes a whole number, or none.");
  return Number(text);
}
