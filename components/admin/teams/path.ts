export function teamPath(address: string): string {
  return `/admin/teams/${encodeURIComponent(address)}`;
}
