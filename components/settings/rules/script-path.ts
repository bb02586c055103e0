export function scriptPath(name: string): string {
  return `/settings/sieve?${new URLSearchParams({ script: name })}`;
}
