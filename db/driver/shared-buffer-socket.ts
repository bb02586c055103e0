import { type ConnectOpts, Socket, type SocketConstructorOpts } from "node:net";

/** The buffer that all connections read into, one at a time. It has room for all that a socket usually has waiting. */
const INPUT = Buffer.allocUnsafeSlow(256 * 1024);

/**
 * A socket that reads into one reused buffer. By default Node allocates memory for each read, which costs page faults,
 * and a full garbage collection for every few dozen megabytes.
 */
export class SharedBufferSocket extends Socket {
  /**
   * Receives each read. The bytes are valid only during the call. By default it emits a copy as "data", like any
   * socket.
   */
  onBytes = (bytes: Buffer): void => void this.emit("data", Buffer.from(bytes));

  constructor() {
    const callback = (length: number): boolean => {
      this.onBytes(INPUT.subarray(0, length));
      return true;
    };
    // The constructor accepts `onread` as `connect` does, though its type does not say so.
    const options: SocketConstructorOpts & ConnectOpts = { onread: { buffer: INPUT, callback } };
    super(options);
  }
}
