import { type ChildProcess, fork } from "node:child_process";
import { extname } from "node:path";
import { fileURLToPath } from "node:url";
import { type ErrorCode, PosternError } from "../../base/errors.ts";
import { readAll } from "../../mime/content.ts";
import type { Content } from "../../mime/types.ts";

export interface WorkerLimits {
  /** Milliseconds that one job may work. Waiting for its content does not count. */
  workTime: number;
  heapMebibytes: number;
}

/**
 * The signals and exit status with which V8 aborts when it runs out of memory. Other exits are not blamed on the job.
 */
const OUT_OF_HEAP: readonly unknown[] = ["SIGABRT", "SIGTRAP", "SIGILL", 134];

/** A job took more time or memory than it may, and was stopped. */
export class WorkerLimitError extends PosternError {
  constructor() {
    super("too-big", "The text is too long or too intricate. Send it as an attachment.");
  }
}

/**
 * One worker process. It keeps the server's event loop alive only while it runs a job. It is a process and not a
 * thread, because a thread that runs out of memory in one large allocation aborts the whole process.
 */
export class Worker {
  alive = true;
  readonly #child: ChildProcess;
  readonly #workTime: number;
  #pending: { resolve(message: FromWorker): void; reject(error: unknown): void } | null = null;

  private constructor({ workTime, heapMebibytes }: WorkerLimits) {
    const extension = extname(import.meta.url);
    this.#workTime = workTime;
    this.#child = fork(fileURLToPath(new URL(`main${extension}`, import.meta.url)), {
      cwd: new URL(".", import.meta.url),
      // In development and in tests it runs from the sources.
      execArgv: [`--max-old-space-size=${heapMebibytes}`, ...(extension === ".ts" ? ["--import", "tsx"] : [])],
      serialization: "advanced",
      stdio: ["ignore", "ignore", "ignore", "ipc"],
    })
      .on("message", (message: FromWorker) => this.#pending?.resolve(message))
      .on("error", (error) => this.#abandon(error))
      .on("exit", (status, signal) => {
        const cause = signal ?? status;
        this.#abandon(
          OUT_OF_HEAP.includes(cause) ? new WorkerLimitError() : new Error(`A worker process ended with ${cause}`),
        );
      });
  }

  static async start(limits: WorkerLimits): Promise<Worker> {
    const worker = new Worker(limits);
    await worker.#next().catch((cause: unknown) => {
      throw new Error("A worker process could not be started", { cause });
    });
    worker.#child.unref();
    worker.#child.channel?.unref();
    return worker;
  }

  async run(name: string, input: unknown, content: Content): Promise<unknown> {
    let request: ToWorker = { kind: "job", name, input, size: content.size };
    for (let left = this.#workTime; ; ) {
      this.#child.send(request);
      const started = performance.now();
      // The timeout is deferred with setImmediate, so that an answer that arrived while this process was busy is read
      // first.
      let expiry: NodeJS.Immediate | undefined;
      const timer = setTimeout(
        () => {
          expiry = setImmediate(() => this.#abandon(new WorkerLimitError()));
        },
        Math.max(left, 1),
      );
      const answer = await this.#next().finally(() => {
        clearTimeout(timer);
        clearImmediate(expiry);
      });
      left -= performance.now() - started;
      if (answer.kind === "refused") throw new PosternError(answer.code, answer.message);
      if (answer.kind === "failed") throw answer.error;
      if (answer.kind === "done") return answer.value;
      try {
        request = { kind: "bytes", bytes: await readAll(content.read(answer.start, answer.end)) };
      } catch (error) {
        this.stop();
        throw error;
      }
    }
  }

  stop(): void {
    this.alive = false;
    this.#child.kill("SIGKILL");
  }

  #next(): Promise<FromWorker> {
    return new Promise<FromWorker>((resolve, reject) => {
      this.#pending = { resolve, reject };
    }).finally(() => {
      this.#pending = null;
    });
  }

  #abandon(error: unknown): void {
    this.stop();
    this.#pending?.reject(error);
  }
}

/** A message from the server to a worker: a job, or the bytes that the job asked to read. */
export type ToWorker = { kind: "job"; name: string; input: unknown; size: number } | { kind: "bytes"; bytes: Buffer };

export type FromWorker =
  | { kind: "read"; start: number; end: number }
  /** The job's result. A worker also sends this once, without a value, to say that it is ready. */
  | { kind: "done"; value: unknown }
  /** A `PosternError`, sent as plain fields because serialising the error would lose its code. */
  | { kind: "refused"; code: ErrorCode; message: string }
  | { kind: "failed"; error: unknown };
