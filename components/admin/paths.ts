export function domainPath(name: string): string {
  return `/admin/domains/${encodeURIComponent(name)}`;
}

export function userPath(address: string): string {
  return `/admin/users/${encodeURIComponent(address)}`;
}

export function teamPath(address: string): string {
  return `/admin/teams/${encodeURIComponent(address)}`;
}

export function queuePath(account: string): string {
  return `/admin/queue?${new URLSearchParams({ account })}`;
}
