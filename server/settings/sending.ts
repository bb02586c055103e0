import { isIP } from "node:net";
import { z } from "zod";

export interface SmartHost {
  host: string;
  port: number;
  /** TLS from the first byte, as opposed to STARTTLS. */
  implicitTls: boolean;
  login: { user: string; pass: string } | undefined;
}

/** Each becomes `address:port`, with an IPv6 address in brackets. */
export const dnsServers: z.ZodType<string[], string> = z
  .string()
  .transform((list) => list.split(/[\s,]+/).map(dnsServer))
  .pipe(z.array(z.string()));

export const smartHost: z.ZodType<SmartHost, string> = z.string().transform((text, context) => {
  try {
    return parseSmartHost(new URL(text));
  } catch {
    context.addIssue("Not a smart host");
    return z.NEVER;
  }
});

function dnsServer(text: string): string | null {
  if (isIP(text) === 6) return `[${text}]:53`;
  const [, v6, v4, port = "53"] = /^(?:\[(.+)\]|([^:]+))(?::(\d{1,5}))?$/.exec(text) ?? [];
  if (Number(port) < 1 || Number(port) > 65_535) return null;
  if (v6) return isIP(v6) === 6 ? `[${v6}]:${port}` : null;
  const address = v4 === "localhost" ? "127.0.0.1" : (v4 ?? "");
  return isIP(address) === 4 ? `${address}:${port}` : null;
}

function parseSmartHost({ protocol, hostname, port, username, password, pathname, search, hash }: URL): SmartHost {
  const isPlain = /^smtps?:$/.test(protocol) && /^\/?$/.test(pathname + search + hash) && port !== "0";
  if (!isPlain || !/^[\w.:[\]-]+$/.test(hostname) || !username !== !password) throw new TypeError("Not a smart host");
  const implicitTls = protocol === "smtps:";
  return {
    host: hostname.replace(/^\[|\]$/g, "").toLowerCase(),
    port: Number(port) || (implicitTls ? 465 : 587),
    implicitTls,
    login: username ? { user: decodeURIComponent(username), pass: decodeURIComponent(password) } : undefined,
  };
}
