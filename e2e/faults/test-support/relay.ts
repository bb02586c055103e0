import { once } from "node:events";
import { type AddressInfo, connect, createServer, type Socket } from "node:net";
import type { ConnectionSettings } from "../../../db/database.ts";
import { urlOf } from "../../test-support/database-url.ts";

/** Starts a TCP relay to Postgres that a test can cut. Direct connections to the database are not affected. */
export async function startRelay(settings: ConnectionSettings) {
  const { host = "", port = 5432 } = settings;
  const target = host.startsWith("/") ? { path: `${host}/.s.PGSQL.${port}` } : { host, port, noDelay: true };
  const sockets = new Set<Socket>();
  let isCut = false;
  const server = createServer({ noDelay: true }, (client) => {
    if (isCut) return void client.resetAndDestroy();
    const database = connect(target);
    for (const [from, to] of [
      [client, database],
      [database, client],
    ] as const) {
      sockets.add(from);
      from.on("error", () => to.destroy()).on("close", () => sockets.delete(from));
      from.pipe(to);
    }
  });
  await once(server.listen(0, "127.0.0.1").unref(), "listening");
  return {
    url: urlOf({ settings: { ...settings, host: "127.0.0.1", port: (server.address() as AddressInfo).port } }),
    cut() {
      isCut = true;
      for (const socket of sockets) socket.destroy();
    },
    mend() {
      isCut = false;
    },
  };
}
