import { once } from "node:events";
import { connect, createServer } from "node:net";
import ipaddr from "ipaddr.js";
import { onTestFinished } from "vitest";

export function textHeader(source: string) {
  const [family, target] = source.includes(":") ? [6, "::1"] : [4, "127.0.0.1"];
  return Buffer.from(`PROXY TCP${family} ${source} ${target} 50000 993\r\n`);
}

/** Builds a version 2 header that ends in a NOOP field. Without `source` it is LOCAL, as a health check sends. */
export function binaryHeader(source?: string) {
  const address = source ? ipaddr.parse(source).toByteArray() : [];
  const rest = [...address, ...address.map(() => 1), ...(source ? [195, 80, 3, 225] : []), 4, 0, 2, 0, 0];
  const kind = source ? [0x21, address.length === 4 ? 0x11 : 0x21] : [0x20, 0];
  return Buffer.from([...Buffer.from("\r\n\r\n\0\r\nQUIT\n"), ...kind, 0, rest.length, ...rest]);
}

/** A TCP proxy for the rest of the test. With `together`, the header goes in one write with the client's first octets. */
export async function startProxy(port: number, header: Buffer, { together = false } = {}) {
  const proxy = createServer(async (client) => {
    const [first = Buffer.alloc(0)] = together ? await once(client, "data") : [];
    const server = connect(port, "127.0.0.1");
    server.write(Buffer.concat([header, first]));
    for (const socket of [client, server]) socket.on("error", () => {}).on("close", () => client.end() && server.end());
    client.pipe(server).pipe(client);
  }).listen(0, "127.0.0.1");
  await once(proxy, "listening");
  onTestFinished(() => void proxy.close());
  return proxy.address().port;
}
