import type { Socket } from "node:net";
import type { SecureContext } from "node:tls";

/**
 * A `spare` slot lies beyond the node's connection limit. Only the HTTP server is handed such connections, so that it
 * can answer health checks on a full node.
 */
export type SlotKind = "regular" | "spare";

/** What each protocol (SMTP, IMAP and so on) implements. A `Listener` binds the port and hands it connections. */
export interface ProtocolServer {
  /** Takes a new TCP connection. With `implicit`, the TLS handshake comes first. */
  accept(socket: Socket, tls: "implicit" | "starttls", slot?: SlotKind): void;
  /** Lets commands in flight finish, says goodbye to every client, and resolves when the last one has disconnected. */
  drain(): Promise<void>;
}

/** Provides the current TLS certificate. Call `context` for each handshake, because the certificate can be replaced. */
export interface Certificates {
  context(): SecureContext;
}
