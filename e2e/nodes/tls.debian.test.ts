import { chownSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { generateSelfSigned } from "../../server/net/tls/self-signed.ts";
import { startPostgres } from "../clients/debian/postgres.ts";
import { startPostern } from "../test-support/postern.ts";

test("mail comes back whole from a Postgres that is reached over TLS", async () => {
  const postgres = await startPostgres();
  onTestFinished(() => postgres.remove());
  const { cert, key } = await generateSelfSigned(["localhost"]);
  const { uid, gid } = statSync(postgres.data);
  for (const [name, pem] of Object.entries({ "server.crt": cert, "server.key": key })) {
    writeFileSync(join(postgres.data, name), pem, { mode: 0o600 });
    chownSync(join(postgres.data, name), uid, gid);
  }
  postgres.configure({ ssl: "on" });
  await postgres.stop();
  await postgres.start();

  const url = `postgres://postern@localhost:${postgres.port}/postgres?sslmode=verify-full&sslrootcert=${join(postgres.data, "server.crt")}`;
  const postern = await startPostern({ env: { DATABASE_URL: url, POSTERN_WEBMAIL: "off" } });
  const client = await postern.imap(await postern.addUser());
  const messages = [10, 300_000].map((lines) => Buffer.from(`Subject: ${lines}\r\n\r\n${"A line\r\n".repeat(lines)}`));
  for (const message of messages) await client.append("INBOX", message);
  await client.mailboxOpen("INBOX");
  const fetched = await client.fetchAll("1:*", { source: true });
  expect(fetched.map(({ source }, at) => source.equals(messages[at]))).toEqual([true, true]);
  const encrypted =
    "SELECT DISTINCT ssl FROM pg_stat_ssl JOIN pg_stat_activity USING (pid) WHERE application_name = 'postern'";
  expect(await postgres.query(encrypted)).toEqual([{ ssl: true }]);
  await client.logout();
  await postern.close();
});
