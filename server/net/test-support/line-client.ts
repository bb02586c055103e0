import { once } from "node:events";
import { connect, createServer } from "node:net";
import { connect as connectTls } from "node:tls";
import { onTestFinished } from "vitest";

/** A minimal client for line-based protocols. A line is a string with one character per octet, without its CRLF. */
export class LineClient {
  #input = "";
  #ended = false;
  #wake = () => {};

  /** Connects over loopback, for the rest of the test. `from` is the address that the server takes the client to have. */
  static async connect(server, { tls = "starttls", from = "127.0.0.1", ca } = {}) {
    const listener = createServer().listen(0, "127.0.0.1");
    await once(listener, "listening");
    const client = new LineClient();
    client.#attach(connect({ port: listener.address().port, host: "127.0.0.1", noDelay: true }));
    onTestFinished(() => void client.socket.destroy());
    const [peer] = await once(listener, "connection");
    listener.close();
    server.accept(Object.defineProperty(peer, "remoteAddress", { value: from }), tls);
    if (tls === "implicit") await client.startTls(ca);
    return client;
  }

  /** Connects to a server that listens on loopback. */
  static to(port) {
    const client = new LineClient();
    client.#attach(connect({ port, host: "127.0.0.1", noDelay: true }));
    return client;
  }

  write(data) {
    this.socket.write(data);
  }

  /** Returns the next line, or null once the server has closed the connection. */
  async line() {
    while (!this.#input.includes("\r\n")) {
      if (this.#ended) return null;
      await new Promise((resolve) => {
        this.#wake = resolve;
      });
    }
    const end = this.#input.indexOf("\r\n");
    const line = this.#input.slice(0, end);
    this.#input = this.#input.slice(end + 2);
    return line;
  }

  /** Sends a line, and returns the first line of the answer. */
  say(line) {
    this.write(`${line}\r\n`);
    return this.line();
  }

  async startTls(ca) {
    this.socket.removeAllListeners("data");
    this.#attach(connectTls({ socket: this.socket, ca, servername: "localhost" }));
    await once(this.socket, "secureConnect");
  }

  #attach(socket) {
    this.socket = socket;
    socket.on("data", (chunk) => {
      this.#input += chunk.toString("latin1");
      this.#wake();
    });
    socket.on("error", () => socket.destroy());
    socket.on("close", () => {
      this.#ended = true;
      this.#wake();
    });
  }
}
