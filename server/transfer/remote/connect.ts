import { isIP } from "node:net";
import { ImapFlow } from "imapflow";
import { isLoopback } from "../../address/networks.ts";
import { PosternError } from "../../base/errors.ts";
import type { Dns } from "../../net/dns.ts";
import type { RemoteAccount } from "../api.ts";
import { allowedAddresses, type Reach, validHost } from "./guard.ts";

/** The maximum number of octets of a message that one FETCH asks for. */
export const PIECE_SIZE = 4 * 1024 * 1024;
const ADDRESSES_TRIED = 3;
const UNREACHABLE = /^(?:ECONNREFUSED|EHOSTUNREACH|ENETUNREACH|EADDRNOTAVAIL|EAFNOSUPPORT|ETIMEDOUT|CONNECT_TIMEOUT)$/;

/** Connects and logs in. ImapFlow's errors can quote commands, and so the password, so they are never passed on. */
export async function connect(dns: Pick<Dns, "addresses">, remote: RemoteAccount, reach: Reach): Promise<ImapFlow> {
  const host = validHost(remote.host);
  if (remote.security === "none" && reach === "public") {
    throw new PosternError(
      "not-allowed",
      "A password is not sent over the Internet without encryption. Choose TLS or STARTTLS.",
    );
  }
  let failure: unknown;
  for (const address of (await allowedAddresses(dns, host, reach)).slice(0, ADDRESSES_TRIED)) {
    const client = new ImapFlow({
      host: address,
      port: remote.port,
      servername: isIP(host) ? undefined : host,
      secure: remote.security === "tls",
      doSTARTTLS: remote.security === "starttls" && !isLoopback(address),
      auth: { user: remote.user, pass: remote.password },
      logger: false,
      disableAutoIdle: true,
      connectionTimeout: 15_000,
      maxLiteralSize: 2 * PIECE_SIZE,
      maxLineLength: 4 * PIECE_SIZE,
      maxResponseSize: 8 * PIECE_SIZE,
    });
    // A broken connection also fails the command that is waiting on it.
    client.on("error", () => {});
    try {
      await client.connect();
      return client;
    } catch (error) {
      client.close();
      failure = error;
      if (!UNREACHABLE.test((error as { code?: string }).code ?? "")) break;
    }
  }
  throw explain(failure, `${host}:${remote.port}`);
}

function explain(error: unknown, server: string): PosternError {
  const {
    code = "",
    authenticationFailed,
    tlsFailed,
  } = error as { code?: string; authenticationFailed?: boolean; tlsFailed?: boolean };
  const invalid = (message: string): PosternError => new PosternError("invalid", message);
  if (authenticationFailed)
    return invalid(`${server} refused the user name or the password. Gmail, iCloud and Yahoo need an app password.`);
  if (/CERT|SELF_SIGNED|VERIFY|ISSUER/.test(code))
    return invalid(`The certificate of ${server} is not trusted (${code}), so the password was not sent.`);
  if (UNREACHABLE.test(code)) return invalid(`${server} cannot be reached. Check the name and the port.`);
  if (tlsFailed || /SSL|TLS/.test(code))
    return invalid(`${server} does not offer that encryption. Port 993 takes TLS, and port 143 STARTTLS.`);
  return invalid(`${server} does not answer as an IMAP server. Check the port and the encryption.`);
}
