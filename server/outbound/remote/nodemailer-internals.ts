// Everything that sending uses of nodemailer's SMTP client beyond its documented interface. The library is pinned in
// package.json, and the test beside this file fails when a new version changes any of it.

import type { TLSSocket } from "node:tls";
import type SMTPConnection from "nodemailer/lib/smtp-connection";
import type { SMTPError } from "nodemailer/lib/smtp-connection";

interface Internals {
  _socket: TLSSocket;
  _sendCommand(line: string, logged?: string): void;
}

function internalsOf(smtp: SMTPConnection): Internals {
  return smtp as unknown as Internals;
}

/** The socket in use, which is a TLS socket once STARTTLS has succeeded. */
export function currentSocket(smtp: SMTPConnection): TLSSocket {
  return internalsOf(smtp)._socket;
}

/** Passes each command line through `rewrite` before it is sent. For null, nothing is sent. */
export function interceptCommands(smtp: SMTPConnection, rewrite: (line: string) => string | null): void {
  const internals = internalsOf(smtp);
  const send = internals._sendCommand.bind(smtp);
  internals._sendCommand = (line, logged): void => {
    const rewritten = rewrite(line);
    if (rewritten !== null) send(rewritten, logged);
  };
}

/**
 * The recipients that the server refused, from the envelope that was given to `send`. The library notes them there, and
 * if the data is then refused too, its error does not mention them.
 */
export function refusedRecipients(envelope: object): SMTPError[] {
  return (envelope as { rejectedErrors?: SMTPError[] }).rejectedErrors ?? [];
}
