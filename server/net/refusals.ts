import type { Socket } from "node:net";
import type { Service } from "../settings/ports.ts";

export const TOO_MANY_FROM_ADDRESS = {
  text: "Too many connections from your address",
  smtp: "4.7.0",
  http: "429 Too Many Requests",
};
export const SERVER_FULL = {
  text: "The server has too many connections, try again later",
  smtp: "4.3.2",
  http: "503 Service Unavailable",
};

type Reason = typeof SERVER_FULL;

/** Sends the refusal in place of the protocol's greeting, and closes. On an implicit TLS port, pass the TLS socket. */
export function refuse(socket: Socket, service: Service, reason: Reason): void {
  socket.resume().end(refusalText(service, reason), () => socket.destroy());
}

function refusalText(service: Service, { text, smtp, http }: Reason): string {
  switch (service) {
    case "smtp":
    case "lmtp":
    case "submission":
    case "submissions":
      return `421 ${smtp} ${text}\r\n`;
    case "imap":
    case "imaps":
      return `* BYE [UNAVAILABLE] ${text}\r\n`;
    case "pop3":
    case "pop3s":
      return `-ERR [SYS/TEMP] ${text}\r\n`;
    case "managesieve":
      return `BYE (TRYLATER) "${text}"\r\n`;
    case "http":
    case "https":
      return `HTTP/1.1 ${http}\r\nConnection: close\r\n\r\n${text}\n`;
  }
}
