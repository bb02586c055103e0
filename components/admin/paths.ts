export function domainPath(name: string): string {
  return `/admin/domains/${encodeURIComponent(name)}`;
}

export function userPath(address: string): string {
  return `/admin/users/${encodeURIComponent(address)}`;
}
