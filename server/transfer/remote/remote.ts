import type { Dns } from "../../net/dns.ts";
import type { RemoteAccount } from "../api.ts";
import type { Source } from "../import/found.ts";
import { connect } from "./connect.ts";
import { type Reach, validHost } from "./guard.ts";
import { imapSource } from "./source.ts";

/** Logs in to another server, and returns its mail as the source of an import. */
export async function openRemote(
  dns: Pick<Dns, "addresses">,
  remote: RemoteAccount,
  reach: Reach,
): Promise<{ name: string; source: Source; close(): void }> {
  const client = await connect(dns, remote, reach);
  const name = `${remote.user} at ${validHost(remote.host)}`;
  return { name, source: imapSource(client, `${name}:${remote.port}`), close: () => client.close() };
}
