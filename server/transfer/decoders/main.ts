import { readSync, writeSync } from "node:fs";
import { JOBS, type Jobs } from "./jobs.ts";
import { CHANNEL_FD, type FromDecoder, fromFrame, type JobRequest, LENGTH_SIZE, toFrame } from "./protocol.ts";

// The entry point of a decoder process. It runs one job at a time, and exits when the import closes the socket.

function send(message: FromDecoder): void {
  const frame = toFrame(message);
  for (let sent = 0; sent < frame.length; ) sent += writeSync(CHANNEL_FD, frame, sent);
}

function receiveBytes(length: number): Buffer {
  const bytes = Buffer.allocUnsafe(length);
  for (let filled = 0; filled < length; ) {
    const count = readSync(CHANNEL_FD, bytes, filled, length - filled, null);
    if (count === 0) process.exit();
    filled += count;
  }
  return bytes;
}

function receive<Value>(): Value {
  return fromFrame(receiveBytes(receiveBytes(LENGTH_SIZE).readUInt32LE()));
}

function read(start: number, length: number): Buffer {
  send({ kind: "read", start, length });
  return receive();
}

// Ctrl-C reaches the whole process group. Ignore it, so that the import does not mistake the exit for a crash. The
// import stops this process itself.
for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"]) process.on(signal, () => {});

for (;;) {
  const { name, input } = receive<JobRequest>();
  try {
    const job = await JOBS[name as keyof Jobs]();
    await job(input as never, read, (value: unknown) => send({ kind: "output", value }));
    send({ kind: "done" });
  } catch (error) {
    send({ kind: "failed", message: (error as Error).message });
  }
}
