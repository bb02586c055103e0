const UNITS = ["KB", "MB", "GB"];

export function formatSize(octets: number): string {
  if (octets < 1024) return octets === 1 ? "1 byte" : `${octets} bytes`;
  const power = Math.min(UNITS.length, Math.floor(Math.log2(octets) / 10));
  const amount = octets / 1024 ** power;
  return `${amount < 10 ? Number(amount.toFixed(1)) : Math.round(amount)} ${UNITS[power - 1]}`;
}
