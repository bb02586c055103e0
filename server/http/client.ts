/** Who is asking. The HTTP server overwrites these headers, so no client can forge them. */
export interface Client {
  /** The peer's IP address, or the one that a trusted proxy gives. */
  address: string;
  /** All the way from the client to Postern, or to a trusted proxy. */
  tls: boolean;
  /** On this machine, and not through a proxy. */
  loopback: boolean;
  /** Whether a password may be accepted. */
  secure: boolean;
  /** What the operator must change about the proxy that this request came through. */
  mistake: string | undefined;
}

export const CLIENT_HEADERS = {
  address: "x-postern-address",
  tls: "x-postern-tls",
  loopback: "x-postern-loopback",
  mistake: "x-postern-mistake",
} as const;

/** For `app/`: `clientOf(await headers())` or `clientOf(request.headers)`. */
export function clientOf(headers: Pick<Headers, "get">): Client {
  const tls = headers.get(CLIENT_HEADERS.tls) === "true";
  const loopback = headers.get(CLIENT_HEADERS.loopback) === "true";
  const mistake = headers.get(CLIENT_HEADERS.mistake) || undefined;
  return { address: headers.get(CLIENT_HEADERS.address) ?? "", tls, loopback, secure: tls || loopback, mistake };
}
