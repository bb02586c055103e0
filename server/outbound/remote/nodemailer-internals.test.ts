import SMTPConnection from "nodemailer/lib/smtp-connection";
import { expect, onTestFinished, test } from "vitest";
import { startScriptedHost } from "../test-support/scripted-host.ts";
import { currentSocket, interceptCommands, refusedRecipients } from "./nodemailer-internals.ts";

test("commands can be rewritten, the socket is at hand, and a refused recipient is known after refused data", async () => {
  const host = await startScriptedHost([{ REFUSE: "550 No such user", ".": "451 Later" }]);
  const smtp = new SMTPConnection({ host: "127.0.0.1", port: host.port, name: "me.test" });
  onTestFinished(() => smtp.close());
  interceptCommands(smtp, (line) => (line === "RCPT TO:<gone@host.test>" ? "REFUSE" : line.replace("me.", "other.")));

  await new Promise((resolve) => smtp.connect(resolve));
  expect(currentSocket(smtp).remotePort).toBe(host.port);
  expect([smtp.lastServerResponse, smtp.upgrading]).toEqual([expect.stringContaining("\n250 SMTPUTF8"), undefined]);

  const envelope = { from: "pat@example.org", to: ["gone@host.test", "here@host.test"] };
  const error = await new Promise((resolve) => smtp.send(envelope, "Subject: Hello\r\n\r\n", resolve));

  expect(host.commands[0]).toBe("EHLO other.test");
  expect(error.response).toBe("451 Later");
  expect(refusedRecipients(envelope)).toMatchObject([{ recipient: "gone@host.test", response: "550 No such user" }]);
});
