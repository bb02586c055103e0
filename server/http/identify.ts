import type { IncomingMessage } from "node:http";
import { TLSSocket } from "node:tls";
import { isLoopback } from "../net/loopback.ts";
import { CLIENT_HEADERS } from "./client.ts";

const PROXY_HEADER = /^(forwarded|via|x-forwarded-.*|x-real-ip|x-client-ip|true-client-ip|cf-connecting-ip)$/;

/** Writes what `clientOf` reads, over anything that the client sent. */
export function identifyClient(request: IncomingMessage): void {
  const { headers, socket } = request;
  headers[CLIENT_HEADERS.address] = socket.remoteAddress?.replace(/^::ffff:(?=\d+\.)/, "") ?? "";
  headers[CLIENT_HEADERS.tls] = String(socket instanceof TLSSocket);
  headers[CLIENT_HEADERS.loopback] = String(isLocal(request));
}

/** A proxy on this machine connects from loopback too. It shows by its headers, or by passing on a public name. */
export function isLocal({ headers, socket }: IncomingMessage): boolean {
  const proxied = Object.keys(headers).some((name) => PROXY_HEADER.test(name));
  return isLoopback(socket.remoteAddress) && !proxied && namesThisMachine(headers.host ?? "localhost");
}

function namesThisMachine(host: string): boolean {
  const name = host
    .toLowerCase()
    .replace(/:\d*$/, "")
    .replace(/^\[(.*)\]$/, "$1");
  return isLoopback(name) || name === "0.0.0.0" || /(^|\.)localhost\.?$/.test(name);
}
