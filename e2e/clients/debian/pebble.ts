import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { createTemporaryFolder } from "../../../db/embedded/temporary-folder.ts";
import { generateSelfSigned } from "../../../server/net/tls/self-signed.ts";
import { freePorts } from "../../deploying/requests.ts";
import { Launched } from "../../test-support/process.ts";

/**
 * Starts Pebble, a test ACME authority, on loopback as ca.example. `ca` is the certificate that verifies its HTTPS
 * server, and is also written to the file `ca` in `folder`.
 */
export async function startPebble(dnsServer: string, { env = {}, domainBlocklist = [] as string[] } = {}) {
  const [acmePort, managementPort, httpPort, tlsPort] = await freePorts(4);
  const folder = createTemporaryFolder("pebble");
  const { cert: ca, key } = await generateSelfSigned(["ca.example", "127.0.0.1"]);
  const addresses = { listenAddress: `127.0.0.1:${acmePort}`, managementListenAddress: `127.0.0.1:${managementPort}` };
  const config = JSON.stringify({
    pebble: { ...addresses, certificate: "ca", privateKey: "key", httpPort, tlsPort, domainBlocklist },
  });
  for (const [name, content] of Object.entries({ ca, key, config })) writeFileSync(join(folder.path, name), content);
  const pebble = new Launched(["pebble", "-config", "config", "-dnsserver", dnsServer], {
    cwd: folder.path,
    env: { PEBBLE_VA_NOSLEEP: "1", PEBBLE_AUTHZREUSE: "0", ...env },
  });
  await pebble.printed(/ACME directory available/);
  return { pebble, folder, ca, key, acmePort, managementPort, httpPort };
}
