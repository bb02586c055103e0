import { connect } from "node:net";

export interface ProbeTarget {
  address: string;
  port: number;
  /** The address to connect from, if the system is not to choose. */
  ownAddress?: string;
  /** False for a port that starts with TLS, where the server says nothing first. */
  greets: boolean;
}

export type Probed =
  /** `greeting` is the server's first line, reduced to printable ASCII. */
  { isOpen: true; localAddress: string | undefined; greeting: string | undefined } | { isOpen: false; reason: string };

/** In milliseconds. A provider's firewall usually drops the packets, so a blocked port shows only as silence. */
export const PROBE_TIMEOUT = 10_000;
const MAX_GREETING_LENGTH = 200;

/** Connects to a mail server, waits for its greeting and says QUIT. It sends no mail, and never throws. */
export function probe({ address, port, ownAddress, greets }: ProbeTarget, timeout = PROBE_TIMEOUT): Promise<Probed> {
  return new Promise((resolve) => {
    const socket = connect({ host: address, port, localAddress: ownAddress });
    let received = "";
    const finish = (result: Probed): void => {
      clearTimeout(timer);
      if (result.isOpen && greets) socket.write("QUIT\r\n");
      socket.removeAllListeners("data").destroySoon();
      if (!result.isOpen) socket.destroy();
      resolve(result);
    };
    const fail = (reason: string): void => finish({ isOpen: false, reason });
    const timer = setTimeout(() => fail(socket.connecting ? "no answer" : "no greeting"), timeout);
    socket.on("error", ({ code, message }: NodeJS.ErrnoException) => fail(code ?? message));
    socket.on("end", () => fail("closed without a greeting"));
    socket.on(
      "connect",
      () => greets || finish({ isOpen: true, localAddress: socket.localAddress, greeting: undefined }),
    );
    socket.setEncoding("latin1").on("data", (piece: string) => {
      received += piece;
      if (!received.includes("\n") && received.length < MAX_GREETING_LENGTH) return;
      const greeting = (received.split("\n")[0] ?? "").replace(/[^ -~]/g, "").slice(0, MAX_GREETING_LENGTH);
      finish({ isOpen: true, localAddress: socket.localAddress, greeting });
    });
  });
}
