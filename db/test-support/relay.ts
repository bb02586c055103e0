import { once } from "node:events";
import { connect, createServer, type Socket } from "node:net";

type Target = { host?: string; port?: number };

/** An address on loopback that leads to a Postgres, like a proxy or a floating address. */
export async function startRelay(first: Target) {
  let target: Target | null = first;
  const sockets = new Set<Socket>();
  const keep = (socket: Socket) => {
    sockets.add(socket);
    return socket.on("error", () => {}).on("close", () => sockets.delete(socket));
  };
  const server = createServer({ noDelay: true }, (client) => {
    keep(client);
    if (!target) return;
    const { host = "127.0.0.1", port } = target;
    const far = keep(
      connect(host.startsWith("/") ? { path: `${host}/.s.PGSQL.${port}` } : { host, port, noDelay: true }),
    );
    client.pipe(far).pipe(client);
    for (const [one, other] of [
      [client, far],
      [far, client],
    ])
      one.on("error", () => other.destroy());
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  return {
    port: server.address().port as number,
    /** Open connections are closed, or go silent as when a machine loses power. With null, new ones are silent too. */
    moveTo(next: Target | null, open: "silencing" | "closing" = "silencing") {
      target = next;
      for (const socket of sockets) {
        if (open === "closing") socket.destroy();
        else
          socket
            .unpipe()
            .removeAllListeners("error")
            .on("error", () => {});
      }
    },
    close() {
      server.close();
      for (const socket of sockets) socket.destroy();
    },
  };
}
