import { once } from "node:events";
import { connect } from "node:tls";
import { expect } from "vitest";

const STATUS = /^(OK|NO|BAD)\b/;

/** A bare IMAP client. A response is one string of octets, with its literals in place and without its last CRLF. */
export class Client {
  #input = "";
  #ended = false;
  #wake = () => {};

  #literals;

  /** Without `literals` it reads plain lines, as POP3 and SMTP have them. */
  constructor(socket, { literals = true } = {}) {
    this.#literals = literals;
    this.#attach(socket);
  }

  write(data) {
    this.socket.write(data);
  }

  /** The next response, or null once the server has closed the connection. */
  async next() {
    for (let lineStart = 0; ; ) {
      const end = this.#input.length > lineStart ? this.#input.indexOf("\r\n", lineStart) : -1;
      if (end >= 0) {
        const response = this.#input.slice(0, end);
        const size = /\{(\d+)\}$/.exec(response.slice(Math.max(lineStart, end - 16)))?.[1];
        if (size === undefined || !this.#literals) {
          this.#input = this.#input.slice(end + 2);
          return response;
        }
        lineStart = end + 2 + Number(size);
        continue;
      }
      if (this.#ended) return null;
      await new Promise((resolve) => {
        this.#wake = resolve;
      });
    }
  }

  /** Every response until the server closes the connection. */
  async rest() {
    const responses = [];
    for (let response = await this.next(); response !== null; response = await this.next()) responses.push(response);
    return responses;
  }

  /** Reads responses up to a tagged response or a continuation request. */
  async answer() {
    const responses = [];
    for (let response = await this.next(); response !== null; response = await this.next()) {
      responses.push(response);
      if (!response.startsWith("* ")) break;
    }
    return responses;
  }

  /** Sends a command made of strings and Buffers, and returns its untagged responses. It must end in OK. */
  async run(...pieces) {
    this.write(Buffer.concat(["a ", ...pieces, "\r\n"].map((piece) => Buffer.from(piece))));
    const responses = await this.answer();
    expect(responses.pop()).toMatch(/^a OK /);
    return responses;
  }

  /**
   * Plays a transcript. "> " starts a command, which gets the tag "a", and ">> " a line that is sent as it is. The
   * lines below each are all the responses expected, without the tag and without the human-readable text. "⏎" is a CRLF
   * within a line. "…" matches any text, or alone on a line any untagged responses.
   */
  async play(strings, ...values) {
    const lines = String.raw(strings, ...values).split("\n");
    const steps = [{ expected: [] }];
    for (const line of lines.map((text) => text.trim()).filter(Boolean)) {
      if (line.startsWith(">")) steps.push({ line, expected: [] });
      else steps.at(-1).expected.push(line);
    }
    for (const { line = "", expected } of steps) {
      if (line) this.write(`${line.replace(/^>> ?/, "").replace(/^> /, "a ").replaceAll("⏎", "\r\n")}\r\n`);
      const heard = await this.#hear(expected);
      if (!toPattern(expected).test(heard.map((text) => `${text}\n`).join(""))) {
        expect(heard, line.slice(0, 200)).toEqual(expected);
      }
    }
  }

  async startTls(ca) {
    this.socket.removeAllListeners("data");
    this.#attach(connect({ socket: this.socket, ca, servername: "localhost" }));
    await once(this.socket, "secureConnect");
  }

  async #hear(expected) {
    const responses = [];
    const completes = expected.some((line) => STATUS.test(line));
    if (completes) responses.push(...(await this.answer()));
    else while (responses.length < expected.length) responses.push((await this.next()) ?? "(closed)");
    return responses.map((response) =>
      Buffer.from(response, "latin1")
        .toString()
        .replace(/^(?:\w+ |(\* ))((?:OK|NO|BAD|BYE)(?: \[[^\]]*\])?) .*/, "$1$2")
        .replaceAll("\r\n", "⏎"),
    );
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

/** Text as a LITERAL+, for a transcript. */
export function literal(text) {
  return `{${Buffer.byteLength(text)}+}⏎${text.toString().replaceAll("\r\n", "⏎")}`;
}

/** Text as the server sends it in a literal, for a transcript. */
export function sent(text) {
  return literal(text).replace("+}", "}");
}

function toPattern(expected) {
  const escaped = (line) => line.replace(/[\\^$.|?*+()[\]{}]/g, "\\$&").replaceAll("…", ".*");
  return new RegExp(`^${expected.map((line) => (line === "…" ? "(?:\\* .*\n)*" : `${escaped(line)}\n`)).join("")}$`);
}
