import { once } from "node:events";
import http from "node:http";
import https from "node:https";
import { type AddressInfo, createServer } from "node:net";
import { text } from "node:stream/consumers";
import { type ConnectionOptions, connect } from "node:tls";

/** Makes an HTTP or HTTPS request to a loopback `url`. Unlike fetch, it can set the Host header. */
export async function ask(url: string, { body, ...options }: https.RequestOptions & { body?: string } = {}) {
  const request = (url.startsWith("https:") ? https : http).request(url, {
    method: body === undefined ? "GET" : "POST",
    agent: false,
    ...options,
  });
  const [response] = await once(request.end(body), "response");
  return { status: response.statusCode, headers: response.headers, text: await text(response) };
}

/** The certificate at a port, or on a socket that has asked for STARTTLS. It is verified only if `ca` is given. */
export async function certificateAt(options: ConnectionOptions) {
  const socket = connect({ host: "127.0.0.1", rejectUnauthorized: "ca" in options, ...options });
  await once(socket, "secureConnect");
  const certificate = socket.getPeerX509Certificate();
  socket.destroy();
  return certificate;
}

/** Finds free ports, for programs that cannot be told to pick their own. */
export async function freePorts(count: number) {
  const servers = Array.from({ length: count }, () => createServer().listen(0, "127.0.0.1"));
  await Promise.all(servers.map((server) => once(server, "listening")));
  const ports = servers.map((server) => (server.address() as AddressInfo).port);
  await Promise.all(servers.map((server) => once(server.close(), "close")));
  return ports;
}
