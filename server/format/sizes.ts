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

function scaled(octets: number): { amount: number; prefix: string } {
  const power = PREFIXES.findLastIndex((_, at) => octets >= 1024 ** (at + 1)) + 1;
  return { amount: octets / 1024 ** power, prefix: PREFIXES[power - 1] ?? "" };
}
