import { type ConnectOpts, Socket, type SocketConstructorOpts } from "node:net";

/** Every connection reads into this, one after another. It takes all that a socket's buffer usually holds. */
const INPUT = Buffer.allocUnsafeSlow(256 * 1024);

/** Node gives each read new memory, which costs page faults, and a full collection for every few dozen megabytes. */
export class SharedBufferSocket extends Socket {
  /** The bytes hold only until it returns. Until this is replaced, the socket emits copies as any other would. */
  onBytes = (bytes: Buffer): void => void this.emit("data", Buffer.from(bytes));

  constructor() {
    const callback = (length: number): boolean => {
      this.onBytes(INPUT.subarray(0, length));
      return true;
    };
    // The constructor takes this as `connect` does, though its type does not say so.
    const options: SocketConstructorOpts & ConnectOpts = { onread: { buffer: INPUT, callback } };
    super(options);
  }
}
