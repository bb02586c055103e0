const URL_PARTS = /^(postgres(?:ql)?:\/\/(?:[^/?]*@)?)([^/?]*)(.*)$/s;

/** A URL for each host of one that lists several, as libpq's may: `postgres://user@one:5432,two:5432/name`. */
export function urlOfEachHost(url: string): string[] {
  const [, before, hosts, after] = URL_PARTS.exec(url) ?? [];
  return hosts === undefined ? [url] : hosts.split(",").map((host) => before + host + after);
}
