import type { IncomingHttpHeaders, IncomingMessage } from "node:http";
import { isIP } from "node:net";
import { TLSSocket } from "node:tls";
import { isLoopback, type Networks, networks, UNKNOWN_CLIENT, unmapped } from "../address/networks.ts";
import { CLIENT_HEADERS, type Client, clientOf } from "./client.ts";

type Identity = Omit<Client, "secure">;

const PROXY_HEADER = /^(forwarded|via|x-forwarded-.*|x-real-ip|x-client-ip|true-client-ip|cf-connecting-ip)$/;
/**
 * Private networks. Proxy headers from any other address more likely come from the client's own proxy than from ours.
 */
const isPrivate = networks(["10.0.0.0/8", "172.16.0.0/12", "192.168.0.0/16", "100.64.0.0/10", "fc00::/7"]);

/** Works out who the client is, and writes that into the headers that `clientOf` reads, over any that were sent. */
export function identifyClient(request: IncomingMessage, isTrusted: Networks): Identity {
  const { headers, socket } = request;
  const peer = unmapped(socket.remoteAddress ?? "");
  const trusted = isTrusted(peer);
  const client = trusted ? behindProxy(request, isTrusted) : direct(request, peer);
  // Next trusts these headers from anyone, so they are overwritten too.
  headers["x-forwarded-host"] = publicHost(headers, trusted);
  headers["x-forwarded-proto"] = client.tls ? "https" : "http";
  headers["x-forwarded-for"] = client.address;
  for (const field of ["address", "tls", "loopback", "mistake"] as const) {
    headers[CLIENT_HEADERS[field]] = String(client[field] ?? "");
  }
  return client;
}

/** Like `clientOf`, for a Node request that has been through `identifyClient`. */
export function clientOfRequest({ headers }: IncomingMessage): Client {
  return clientOf({ get: (name) => String(headers[name] ?? "") });
}

function direct(request: IncomingMessage, peer: string): Identity {
  const tls = request.socket instanceof TLSSocket;
  const announced = Object.keys(request.headers).some((name) => PROXY_HEADER.test(name));
  const here = isLoopback(peer);
  const proxied = here ? announced || looksProxied(request) : announced && isPrivate(peer);
  return {
    address: here && proxied ? UNKNOWN_CLIENT : peer,
    tls,
    loopback: here && !proxied,
    mistake: proxied ? `If ${peer} is this site's reverse proxy, add it to POSTERN_TRUSTED_PROXIES.` : undefined,
  };
}

/**
 * Detects a proxy on this machine that adds no headers. It still passes on a public host name, or speaks HTTP/1.0 as
 * nginx does.
 */
function looksProxied({ headers: { host = "localhost", origin = "" }, httpVersion }: IncomingMessage): boolean {
  if (httpVersion === "1.0" || !namesThisMachine(host)) return true;
  return URL.canParse(origin) && !namesThisMachine(new URL(origin).host);
}

function behindProxy({ headers, socket }: IncomingMessage, isTrusted: Networks): Identity {
  // Each proxy appends the address of its peer, so the client is the last hop that is not a trusted proxy. Anything
  // before that hop could be forged.
  const hops = listIn(headers["x-forwarded-for"]).map(withoutPort);
  const given = hops.findLast((hop) => !isTrusted(hop)) ?? hops[0] ?? "";
  const scheme = listIn(headers["x-forwarded-proto"]).at(-1)?.toLowerCase();
  const lacks = [...(isIP(given) ? [] : ["X-Forwarded-For"]), ...(scheme ? [] : ["X-Forwarded-Proto"])];
  return {
    address: isIP(given) && !isLoopback(given) ? given : UNKNOWN_CLIENT,
    tls: scheme ? scheme === "https" : socket instanceof TLSSocket,
    loopback: false,
    mistake: lacks.length > 0 ? `The reverse proxy must set ${lacks.join(" and ")}.` : undefined,
  };
}

/**
 * Returns the host under which the browser knows this server. Next refuses a server action whose Origin is another
 * host, and proxies often rewrite Host or drop its port. No page can forge Sec-Fetch-Site, so when that says
 * "same-origin", the Origin header is used.
 */
function publicHost(headers: IncomingHttpHeaders, trusted: boolean): string {
  const { origin = "", host = "localhost" } = headers;
  if (headers["sec-fetch-site"] === "same-origin" && URL.canParse(origin)) return new URL(origin).host;
  return (trusted && listIn(headers["x-forwarded-host"]).at(-1)) || host;
}

function listIn(header: string | string[] = ""): string[] {
  return String(header)
    .split(/[\s,]+/)
    .filter(Boolean);
}

function withoutPort(hop: string): string {
  return unmapped(hop.replace(/^\[(.*)\](:\d+)?$/, "$1").replace(/^([\d.]+):\d+$/, "$1"));
}

function namesThisMachine(host: string): boolean {
  const name = host
    .toLowerCase()
    .replace(/:\d*$/, "")
    .replace(/^\[(.*)\]$/, "$1");
  return isLoopback(name) || name === "0.0.0.0" || /(^|\.)localhost\.?$/.test(name);
}
