import type { Command } from "commander";
import type { Administration } from "../accounts/administration/api.ts";
import { PosternError } from "../base/errors.ts";
import { formatBinarySize, parseSize } from "../format/sizes.ts";
import type { Limits, Quota } from "../store/types.ts";
import { administer } from "./administer.ts";

interface QuotaOptions {
  storage?: string;
  messages?: string;
}

/** Adds `quota` to `postern user` or `postern team`. `resolve` turns the typed address into the account's address. */
export function addQuotaCommand(
  parent: Command,
  description: string,
  resolve: (administration: Administration, written: string) => Promise<string>,
): void {
  parent
    .command("quota <address>")
    .description(description)
    .option("--storage <size>", "such as 500M or 2G, or none")
    .option("--messages <count>", "a number, or none")
    .action((written: string, options: QuotaOptions) => {
      const limits = parseLimits(options);
      const isChange = Object.keys(options).length > 0;
      return administer(async (administration) => {
        const { users } = administration;
        const address = await resolve(administration, written);
        return describeQuota(await (isChange ? users.setQuota(address, limits) : users.quota(address)));
      });
    });
}

/** An option that was not given becomes undefined (keep the limit), and "none" becomes null (remove it). */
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
