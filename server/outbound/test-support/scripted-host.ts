import { once } from "node:events";
import { createServer, type Socket } from "node:net";
import { createInterface } from "node:readline";
import { onTestFinished } from "vitest";

/** Replies by command. "greeting" and "." are the other two steps, and "reset" and "silence" stand for no reply. */
export type Script = Record<string, string>;

export const ehlo = (...extensions: string[]) =>
  ["host.test", ...extensions].map((line, at) => `250${at < extensions.length ? "-" : " "}${line}`).join("\r\n");

const USUAL: Script = { greeting: "220 host.test", EHLO: ehlo("8BITMIME", "SMTPUTF8"), DATA: "354 Go on" };

/** A mail server without TLS whose replies a test scripts. Connections cycle through the `scripts`. */
export async function startScriptedHost(scripts: Script[], { port = 0, address = "127.0.0.1" } = {}) {
  const sockets = new Set<Socket>();
  const host = { port, scripts, sockets, connections: 0, commands: [] as string[], taken: 0 };
  const server = createServer((socket) => {
    const script = { ...USUAL, ...host.scripts[host.connections++ % host.scripts.length] };
    let isInData = false;
    function answer(step: string) {
      const reply = script[step] ?? "250 OK";
      isInData = reply.startsWith("354");
      if (step === "." && reply.startsWith("250")) host.taken++;
      if (reply === "reset") socket.resetAndDestroy();
      else if (reply !== "silence") socket.write(`${reply}\r\n`);
    }
    sockets.add(socket.on("close", () => sockets.delete(socket)));
    createInterface({ input: socket.on("error", () => {}) })
      .on("error", () => {})
      .on("line", (line) => {
        if (!isInData) host.commands.push(line);
        if (!isInData || line === ".") answer(line.split(" ")[0]);
      });
    answer("greeting");
  });
  await once(server.listen(port, address), "listening");
  host.port = server.address().port;
  onTestFinished(() => {
    server.close();
    for (const socket of sockets) socket.destroy();
  });
  return host;
}
