import { type ChildProcess, spawn } from "node:child_process";
import type { Socket } from "node:net";
import { extname } from "node:path";
import { fileURLToPath } from "node:url";
import { MINUTE } from "../../async/time.ts";
import { PosternError } from "../../base/errors.ts";
import { LookaheadStream } from "../formats/lookahead-stream.ts";
import type { JobInput, JobOutput, Jobs } from "./jobs.ts";
import { CHANNEL_FD, type FromDecoder, fromFrame, type JobRequest, LENGTH_SIZE, toFrame } from "./protocol.ts";

/** The timeout for a decoder that neither reads input nor produces output. */
const DECODER_SILENCE = MINUTE;
const DECODER_HEAP = 1024 * 1024 * 1024;

/** A job rejected its file, or (with `hasCrashed`) its process died or timed out. */
export class DecoderFailure extends Error {
  readonly hasCrashed: boolean;

  constructor(message: string, hasCrashed: boolean) {
    super(message);
    this.hasCrashed = hasCrashed;
  }
}

/**
 * The child processes in which one import decodes Outlook's files and every compression but gzip. That code is
 * synchronous, and a damaged file can make it loop or take all memory, so it stays out of the server's process.
 */
export class Decoders {
  readonly #signal: AbortSignal;
  readonly #all = new Set<DecoderProcess>();
  readonly #idle: DecoderProcess[] = [];
  readonly #onAbort = (): void => this.close();

  constructor(signal: AbortSignal) {
    this.#signal = signal;
    signal.addEventListener("abort", this.#onAbort);
  }

  /** Runs a job and yields its output. The job reads its file through `read`. Throws `DecoderFailure` if it fails. */
  async *run<Name extends keyof Jobs>(
    name: Name,
    input: JobInput<Name>,
    read: (start: number, length: number) => Promise<Buffer>,
  ): AsyncGenerator<JobOutput<Name>> {
    this.#signal.throwIfAborted();
    const decoder = this.#idle.pop() ?? new DecoderProcess();
    this.#all.add(decoder);
    let isDone = false;
    try {
      decoder.send({ name, input });
      while (!isDone) {
        const message = await decoder.receive().finally(() => this.#signal.throwIfAborted());
        if (message.kind === "failed") throw new DecoderFailure(message.message, false);
        if (message.kind === "read") decoder.send(await read(message.start, message.length));
        else if (message.kind === "output") yield message.value as JobOutput<Name>;
        else isDone = true;
      }
    } finally {
      // A job that broke off may have left a library's state behind, so its process is not used again.
      if (isDone) this.#idle.push(decoder);
      else {
        decoder.stop();
        this.#all.delete(decoder);
      }
    }
  }

  close(): void {
    this.#signal.removeEventListener("abort", this.#onAbort);
    for (const decoder of this.#all) decoder.stop();
  }
}

class DecoderProcess {
  readonly #child: ChildProcess;
  readonly #socket: Socket;
  readonly #frames: LookaheadStream;
  #hasAnswered = false;

  constructor() {
    const extension = extname(import.meta.url);
    const main = fileURLToPath(new URL(`main${extension}`, import.meta.url));
    // In development and in tests it runs from the sources.
    const loader = extension === ".ts" ? ["--import", "tsx"] : [];
    this.#child = spawn(process.execPath, [`--max-old-space-size=${DECODER_HEAP / 2 ** 20}`, ...loader, main], {
      cwd: new URL(".", import.meta.url),
      stdio: ["ignore", "ignore", "ignore", "pipe"],
    });
    this.#socket = this.#child.stdio[CHANNEL_FD] as Socket;
    // Both kinds of error end the stream of frames, which `receive` then reports.
    this.#child.on("error", () => this.stop());
    this.#socket.on("error", () => {});
    this.#frames = new LookaheadStream(this.#socket);
  }

  send(value: JobRequest | Buffer): void {
    this.#socket.write(toFrame(value));
  }

  async receive(): Promise<FromDecoder> {
    const timer = setTimeout(() => this.stop(), DECODER_SILENCE);
    try {
      const payload = await this.#take((await this.#take(LENGTH_SIZE)).readUInt32LE());
      this.#hasAnswered = true;
      return fromFrame(payload);
    } finally {
      clearTimeout(timer);
    }
  }

  stop(): void {
    this.#child.kill("SIGKILL");
    this.#socket.destroy();
  }

  async #take(length: number): Promise<Buffer> {
    const bytes = await this.#frames.takeExactly(length);
    if (bytes.length === length) return bytes;
    if (this.#hasAnswered) throw new DecoderFailure("reading it takes too much time or memory", true);
    throw new PosternError("unavailable", "The process that decodes files could not be started. Try again later.");
  }
}
