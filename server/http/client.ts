/**
 * What is known about the client of an HTTP request. It reaches Next in `CLIENT_HEADERS`, which the HTTP server always
 * overwrites, so no client can forge them.
 */
export interface Client {
  /** The peer's IP address, or the one that a trusted proxy gives. */
  address: string;
  /** Whether the client used TLS, either to Postern or to a trusted proxy. */
  tls: boolean;
  /** Whether the client is on this machine and did not come through a proxy. */
  loopback: boolean;
  /** Whether a password may be accepted. */
  secure: boolean;
  /** Advice for the administrator, if the request came through a proxy that is misconfigured. */
  mistake: string | undefined;
}

export const CLIENT_HEADERS = {
  address: "x-postern-address",
  tls: "x-postern-tls",
  loopback: "x-postern-loopback",
  mistake: "x-postern-mistake",
} as const;

/** Reads the client from a request's headers. In `app/`, pass `await headers()` or `request.headers`. */
export function clientOf(headers: Pick<Headers, "get">): Client {
  const tls = headers.get(CLIENT_HEADERS.tls) === "true";
  const loopback = headers.get(CLIENT_HEADERS.loopback) === "true";
  const mistake = headers.get(CLIENT_HEADERS.mistake) || undefined;
  return { address: headers.get(CLIENT_HEADERS.address) ?? "", tls, loopback, secure: tls || loopback, mistake };
}
