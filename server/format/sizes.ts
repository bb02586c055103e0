const PREFIXES = ["K", "M", "G", "T"];

/** For people: "340 KB", "1.5 MB". The units are powers of 1,024, as in other mail programs. */
export function formatSize(octets: number): string {
  if (octets < 1024) return octets === 1 ? "1 byte" : `${octets} bytes`;
  const { amount, prefix } = scaled(octets);
  return `${amount < 10 ? Number(amount.toFixed(1)) : Math.round(amount)} ${prefix}B`;
}

/** For the command line, with exact units and always to a tenth: "340.2 KiB". */
export function formatBinarySize(octets: number): string {
  if (octets < 1024) return `${octets} B`;
  const { amount, prefix } = scaled(octets);
  return `${Number(amount.toFixed(1))} ${prefix}iB`;
}

/**
 * The octets that "500M" or "1.5 GB" stands for, or null. The unit is required, because a quota of "500" meant as
 * megabytes would stop all of an account's mail.
 */
export function parseSize(text: string): number | null {
  const [, amount, prefix = ""] = /^(\d+(?:\.\d+)?) ?(?:([KMGT])(?:i?B)?|B)$/i.exec(text) ?? [];
  return amount ? Math.round(Number(amount) * 1024 ** (PREFIXES.indexOf(prefix.toUpperCase()) + 1)) : null;
}

function scaled(octets: number): { amount: number; prefix: string } {
  const power = PREFIXES.findLastIndex((_, at) => octets >= 1024 ** (at + 1)) + 1;
  return { amount: octets / 1024 ** power, prefix: PREFIXES[power - 1] ?? "" };
}
