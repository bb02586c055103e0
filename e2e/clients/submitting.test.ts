import { execFile, spawnSync } from "node:child_process";
import { promisify } from "node:util";
import { expect, test } from "vitest";
import { PAT } from "../../server/accounts/test-support/fixture.ts";
import { certificates, useSmtp } from "../../server/smtp/test-support/fixture.ts";

const { serve, inbox } = useSmtp();
const run = promisify(execFile);
const LETTER = `From: ${PAT.address}\r\nBcc: kim@example.org\r\nSubject: Key\r\n\r\n.Under the pot.\r\n`;

const SMTPLIB = `
import smtplib, ssl, sys
tls, port, ca, password, message = sys.argv[1:]
context = ssl.create_default_context(cadata=ca)
context.check_hostname = False
where = dict(host="127.0.0.1", port=int(port), local_hostname="laptop.example")
with smtplib.SMTP_SSL(**where, context=context) if tls == "implicit" else smtplib.SMTP(**where) as client:
    if tls == "starttls":
        client.starttls(context=context)
    client.login("pat@example.org", password)
    client.sendmail("pat@example.org", ["kim@example.org"], message)`;

const CLIENTS = {
  python3: (tls: string, port: number) =>
    run("python3", ["-c", SMTPLIB, tls, `${port}`, certificates.ca, PAT.password, LETTER]),
  swaks: (tls: string, port: number) =>
    run("swaks", [
      ...["--server", `127.0.0.1:${port}`, "--helo", "laptop.example", tls === "implicit" ? "--tlsc" : "--tls"],
      ...["--auth-user", PAT.address, "--auth-password", PAT.password],
      ...["--from", PAT.address, "--to", "kim@example.org", "--data", LETTER],
    ]),
};

// CI installs them. Elsewhere the tests need nothing but Node.
const isThere = (program: string) => process.env.CI || !spawnSync(program, ["--version"]).error;
const cases = Object.keys(CLIENTS)
  .filter(isThere)
  .flatMap((program) => [
    [program, "starttls"],
    [program, "implicit"],
  ]);

test.each(cases)("%s submits over %s TLS", async (name, tls) => {
  const { port, kim } = await serve({ protocol: "submission", tls });
  await CLIENTS[name](tls, port);
  const [{ trace, message }] = await inbox(kim);
  const stored = trace + message;
  for (const part of [/^Received: by mail.example.org \(Postern\) with ESMTPSA /m, /^Message-ID: </m, /^Date: /m]) {
    expect(stored).toMatch(part);
  }
  expect(stored).toContain("\r\n\r\n.Under the pot.\r\n");
  expect(stored).not.toMatch(/^Bcc:|laptop|127\.0\.0\.1/m);
});
