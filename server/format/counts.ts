export function formatCount(count: number): string {
  return count.toLocaleString("en");
}

/** Returns a count with its noun, such as "1 message" or "1,200 messages". */
export function counted(count: number, singular: string, plural = `${singular}s`): string {
  return `${formatCount(count)} ${count === 1 ? singular : plural}`;
}
