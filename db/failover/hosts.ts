const URL_PARTS = /^(postgres(?:ql)?:\/\/(?:[^/?]*@)?)([^/?]*)(.*)$/s;

/** Splits a URL with several hosts, such as `postgres://user@one:5432,two:5432/name`, into a URL for each host. */
export function urlOfEachHost(url: string): string[] {
  const [, before, hosts, after] = URL_PARTS.exec(url) ?? [];
  return hosts === undefined ? [url] : hosts.split(",").map((host) => before + host + after);
}
