import pLimit, { type LimitFunction } from "p-limit";
import { isLoopback } from "../../address/networks.ts";
import { remoteAddress } from "../../address/remote.ts";
import { prefixed, sliced } from "../../mime/content.ts";
import type { Content } from "../../mime/types.ts";
import type { SmartHost } from "../../settings/sending.ts";
import { headerOf } from "../dsn/report.ts";
import { OutgoingMessage } from "../message.ts";
import type { WaitingRecipient } from "../queue/types.ts";
import type { HostAnswer } from "./replies.ts";
import type { RemoteDelivery, RemoteServer } from "./session.ts";

export type Offer = (server: RemoteServer, recipients: readonly WaitingRecipient[]) => Promise<HostAnswer[]>;

/** All domains share a smart host, and providers refuse a client that opens many connections. */
const CONNECTIONS_PER_SMART_HOST = 10;

const SIGNATURE_FIELD = /^DKIM-Signature[ \t]*:.*\r?\n(?:[ \t].*\r?\n)*/gim;

/** Offers messages to smart hosts, in a form that providers such as Amazon SES take. */
export class SmartHosts {
  readonly #ownDomain: string;
  readonly #limits = new Map<string, LimitFunction>();

  constructor(ownDomain: string) {
    this.#ownDomain = ownDomain;
  }

  /**
   * Returns the function that sends this message to the smart host. It reads the header from the database only once: an
   * error in a later read would lose the results so far, and those recipients would get the message again.
   */
  offerOf(smartHost: SmartHost, parcel: RemoteDelivery): Offer {
    const name = `${smartHost.host} ${smartHost.port}`;
    const limit = this.#limits.get(name) ?? pLimit(CONNECTIONS_PER_SMART_HOST);
    this.#limits.set(name, limit);
    let content: Content | undefined;
    return (server, recipients) =>
      limit(async () => {
        content ??= await withSignatures(parcel.content, smartHost.maxSignatures);
        return this.#offer(server, { ...parcel, content }, recipients);
      });
  }

  /**
   * Sends, and retries from MAILER-DAEMON if the host refuses the null sender of a bounce or vacation reply. Automatic
   * replies never go to that address (RFC 3834 §2), so no loop can start.
   */
  async #offer(
    server: RemoteServer,
    parcel: RemoteDelivery,
    recipients: readonly WaitingRecipient[],
  ): Promise<HostAnswer[]> {
    const { converse } = await import("./session.ts");
    const answers = await converse(server, parcel, recipients);
    if (parcel.sender !== "" || !answers.every(({ state, cause }) => state === "failed" && cause !== "recipient")) {
      return answers;
    }
    // A forward's From is somebody else's, in whose name we must not send.
    const domain = (parcel.handling?.kind !== "forward" && (await sendingDomain(parcel))) || this.#ownDomain;
    return converse(server, { ...parcel, sender: `MAILER-DAEMON@${domain}` }, recipients);
  }
}

/**
 * Returns the connection settings. Verified TLS is required except on loopback, to protect the password and the mail.
 */
export function smartHostServer({
  host,
  port,
  implicitTls,
  login,
}: SmartHost): Pick<RemoteServer, "name" | "port" | "login" | "tls"> {
  const isHere = host === "localhost" || isLoopback(host);
  return { name: host, port, login, tls: implicitTls ? "implicit" : isHere ? "none" : "verified" };
}

/** The domain of the envelope sender, or that of From for our own mail with the null sender. */
export async function sendingDomain({ sender, content, handling }: RemoteDelivery): Promise<string | undefined> {
  if (sender !== "" || handling?.kind === "forward") return remoteAddress(sender)?.domain;
  return remoteAddress((await OutgoingMessage.read(content)).addresses("from")[0] ?? "")?.domain;
}

/** Keeps at most `max` DKIM-Signature fields. RSA signatures are kept first, since every verifier supports them. */
async function withSignatures(content: Content, max: number | undefined): Promise<Content> {
  if (max === undefined) return content;
  const header = await headerOf(content);
  const isRsa = (field: string): number => Number(/[:;]\s*a\s*=\s*rsa-/i.test(field));
  const kept = [...header.matchAll(SIGNATURE_FIELD)]
    .sort((a, b) => isRsa(b[0]) - isRsa(a[0]))
    .slice(0, max)
    .map(({ index }) => index);
  const rest = header.replace(SIGNATURE_FIELD, (field, index: number) => (kept.includes(index) ? field : ""));
  return prefixed(Buffer.from(rest, "latin1"), sliced(content, header.length, content.size));
}
