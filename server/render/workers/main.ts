import { isPosternError } from "../../base/errors.ts";
import type { Content } from "../../mime/types.ts";
import { JOBS, type Jobs } from "./jobs.ts";
import type { FromWorker, ToWorker } from "./worker.ts";

// The entry point of a worker process. It runs one job at a time, and requests the job's content from the server one
// range at a time.

const READ_SIZE = 4 * 1024 * 1024;
const send = (message: FromWorker): void => void process.send?.(message);
let onBytes = (_bytes: Buffer): void => {};

function contentFromServer(size: number): Content {
  return {
    size,
    async *read(from = 0, to = size): AsyncGenerator<Buffer> {
      for (let start = from; start < to; start += READ_SIZE) {
        yield await new Promise<Buffer>((resolve) => {
          onBytes = resolve;
          send({ kind: "read", start, end: Math.min(start + READ_SIZE, to) });
        });
      }
    },
  };
}

process.on("message", async (message: ToWorker) => {
  if (message.kind === "bytes") return onBytes(message.bytes);
  try {
    send({
      kind: "done",
      value: await JOBS[message.name as keyof Jobs](message.input as never, contentFromServer(message.size)),
    });
  } catch (error) {
    send(
      isPosternError(error) ? { kind: "refused", code: error.code, message: error.message } : { kind: "failed", error },
    );
  }
});
// A signal sent to the whole process group starts the server's graceful shutdown, during which it still needs its
// workers. So a worker ignores signals, and exits when the server disconnects.
for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"]) process.on(signal, () => {});
process.on("disconnect", () => process.exit());
send({ kind: "done", value: undefined });
