/** Who is asking, as the socket tells it. The HTTP server overwrites these headers, so no client can forge them. */
export interface Client {
  /** The peer's IP address. Behind a proxy it is the proxy's. */
  address: string;
  tls: boolean;
  /** On this machine, and not through a proxy. */
  loopback: boolean;
  /** Whether a password may be accepted. */
  secure: boolean;
}

export const CLIENT_HEADERS = {
  address: "x-postern-address",
  tls: "x-postern-tls",
  loopback: "x-postern-loopback",
} as const;

/** For `app/`: `clientOf(await headers())` or `clientOf(request.headers)`. */
export function clientOf(headers: Pick<Headers, "get">): Client {
  const tls = headers.get(CLIENT_HEADERS.tls) === "true";
  const loopback = headers.get(CLIENT_HEADERS.loopback) === "true";
  return { address: headers.get(CLIENT_HEADERS.address) ?? "", tls, loopback, secure: tls || loopback };
}
