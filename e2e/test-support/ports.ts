import { randomInt } from "node:crypto";
import { once } from "node:events";
import { createServer, type Server } from "node:net";

/** These ports lie below the range from which systems hand out free ports, so nothing takes one by chance. */
const FIRST_PORT = 20_000;
const BLOCKS = 750;
const BLOCK_SIZE = 16;

/**
 * Reserves ports that stay free while their server restarts. They are a block, and this process listens on the block's
 * first port until `release` or its own end. That keeps every other test process out of the block.
 */
export async function reservePorts(count: number) {
  if (count >= BLOCK_SIZE) throw new Error(`A block has only ${BLOCK_SIZE - 1} ports`);
  for (;;) {
    const first = FIRST_PORT + randomInt(BLOCKS) * BLOCK_SIZE;
    const guard = await listen(first);
    if (!guard) continue;
    const ports = Array.from({ length: count }, (_, at) => first + 1 + at);
    const probes = await Promise.all(ports.map(listen));
    await Promise.all(probes.map((probe) => probe && once(probe.close(), "close")));
    if (probes.every(Boolean)) return { ports, release: () => void guard.close() };
    guard.close();
  }
}

/** Null if the port is in use. */
async function listen(port: number): Promise<Server | null> {
  const server = createServer().listen(port, "127.0.0.1").unref();
  try {
    await once(server, "listening");
    return server;
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === "EADDRINUSE") return null;
    throw error;
  }
}
