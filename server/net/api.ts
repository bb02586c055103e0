import type { Socket } from "node:net";
import type { SecureContext } from "node:tls";

/** A `spare` connection is one more than the node has room for. Only HTTP is given such, to answer health checks. */
export type SlotKind = "regular" | "spare";

/** A protocol's side of a listener. Binding ports is not its business. */
export interface ProtocolServer {
  /** Takes a new TCP connection. With `implicit`, the TLS handshake comes first. */
  accept(socket: Socket, tls: "implicit" | "starttls", place?: SlotKind): void;
  /** Lets what is in flight finish, says goodbye to every client, and resolves when the last has gone. */
  drain(): Promise<void>;
}

/** The certificate to serve now. Ask at each handshake, because it can be replaced. */
export interface Certificates {
  context(): SecureContext;
}
