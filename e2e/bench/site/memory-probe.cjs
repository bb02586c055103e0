// Preloaded into every thread of the server. On SIGUSR2 each thread runs the garbage collector, and the main thread
// prints how much memory is still in use.
const { setFlagsFromString } = require("node:v8");
const { runInNewContext } = require("node:vm");
const { BroadcastChannel, isMainThread } = require("node:worker_threads");

/** @returns {number} This thread's heap and the buffers outside it, in octets. */
function liveMemory() {
  setFlagsFromString("--expose-gc");
  collect ??= runInNewContext("gc");
  // Collect twice: buffers that one collection finds dead are not subtracted until the next.
  collect();
  collect();
  const { heapUsed, external } = process.memoryUsage();
  return heapUsed + external;
}

let collect;
const channel = new BroadcastChannel("memory-probe");

if (isMainThread) {
  const workers = new Map();
  process.on("worker", (worker) => {
    const { threadId } = worker;
    workers.set(threadId, () => {});
    worker.once("exit", () => {
      workers.get(threadId)(0);
      workers.delete(threadId);
    });
  });
  channel.onmessage = ({ data }) => workers.get(data.threadId)?.(data.live);
  process.on("SIGUSR2", async () => {
    const answers = [...workers.keys()].map((threadId) => new Promise((resolve) => workers.set(threadId, resolve)));
    channel.postMessage("measure");
    const live = [liveMemory(), ...(await Promise.all(answers))].reduce((sum, octets) => sum + octets);
    process.stdout.write(`memory ${live} ${process.memoryUsage.rss()}\n`);
  });
} else {
  const { threadId } = require("node:worker_threads");
  channel.onmessage = ({ data }) => data === "measure" && channel.postMessage({ threadId, live: liveMemory() });
}
channel.unref();
