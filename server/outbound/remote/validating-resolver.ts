import { randomInt } from "node:crypto";
import { createSocket } from "node:dgram";
import { on } from "node:events";
import { connect } from "node:net";
import packet, { type Answer, type Packet, type RecordType } from "dns-packet";
import { PosternError } from "../../base/errors.ts";

export interface ValidatedAnswer {
  /** The resolver has checked the answer's DNSSEC signatures, those of any aliases included. */
  isSecure: boolean;
  /** False for NXDOMAIN. */
  exists: boolean;
  /** The name at the end of any CNAME records. */
  canonicalName: string;
  records: Answer[];
}

const QUERY_TIMEOUT = 4000;
const TRIES = 2;
/** A size that fits in one packet on any path. A longer answer is fetched over TCP. */
const UDP_SIZE = 1232;
const LONGEST_CHAIN = 16;
const RCODE = { mask: 0xf, ok: 0, formatError: 1, serverFailure: 2, noSuchName: 3, notImplemented: 4 };

/**
 * Asks a resolver that validates DNSSEC, and reads its AD bit (RFC 6840 §5.7), which Node's resolver hides. `servers`
 * are `address:port`. Throws `unavailable` if none answers, and so for bogus signatures, which give SERVFAIL.
 */
export async function queryValidated(
  servers: readonly string[],
  name: string,
  type: RecordType,
): Promise<ValidatedAnswer> {
  let failure = `no answer from ${servers.join(" or ")}, the resolver for DANE`;
  for (const server of Array.from({ length: TRIES }, () => servers).flat()) {
    const response = await ask(server, name, type).catch(() => null);
    if (!response) continue;
    const code = codeOf(response);
    if (code === RCODE.ok || code === RCODE.noSuchName) return readAnswer(response, name, type);
    failure = code === RCODE.serverFailure ? "SERVFAIL" : `response code ${code}`;
  }
  throw new PosternError("unavailable", `The DNS look-up of ${name} failed (${failure})`);
}

async function ask(server: string, name: string, type: RecordType): Promise<Packet> {
  const colon = server.lastIndexOf(":");
  const peer = { host: server.slice(0, colon).replace(/^\[|\]$/g, ""), port: Number(server.slice(colon + 1)) };
  const query: Packet = {
    type: "query",
    id: randomInt(0x10000),
    flags: packet.RECURSION_DESIRED | packet.AUTHENTIC_DATA,
    questions: [{ name, type }],
    additionals: [{ type: "OPT", name: ".", udpPayloadSize: UDP_SIZE, flags: packet.DNSSEC_OK } as Answer],
  };
  const response = await exchange(peer, query);
  // RFC 6891 §6.2.2. The AD bit in the query still asks for the result of validation.
  return refusesEdns(response) ? exchange(peer, { ...query, additionals: [] }) : response;
}

function codeOf({ flags = 0 }: Packet): number {
  return flags & RCODE.mask;
}

function refusesEdns(response: Packet): boolean {
  return [RCODE.formatError, RCODE.notImplemented].includes(codeOf(response));
}

async function exchange(peer: { host: string; port: number }, query: Packet): Promise<Packet> {
  const response = await overUdp(peer, query);
  return (response.flags ?? 0) & packet.TRUNCATED_RESPONSE ? overTcp(peer, query) : response;
}

async function overUdp({ host, port }: { host: string; port: number }, query: Packet): Promise<Packet> {
  const socket = createSocket(host.includes(":") ? "udp6" : "udp4");
  try {
    const messages = on(socket, "message", { signal: AbortSignal.timeout(QUERY_TIMEOUT) });
    // A connected socket takes packets from that peer alone.
    socket.once("connect", () => socket.send(packet.encode(query))).connect(port, host);
    for await (const [bytes] of messages) {
      const response = packet.decode(bytes);
      if (isResponseTo(query, response)) return response;
    }
    throw new Error("The socket closed");
  } finally {
    socket.close();
  }
}

async function overTcp(peer: { host: string; port: number }, query: Packet): Promise<Packet> {
  const socket = connect({ ...peer, signal: AbortSignal.timeout(QUERY_TIMEOUT) });
  socket.write(packet.streamEncode(query));
  let bytes = Buffer.alloc(0);
  for await (const piece of socket) {
    bytes = Buffer.concat([bytes, piece]);
    if (bytes.length < 2 || bytes.length < 2 + bytes.readUInt16BE()) continue;
    const response = packet.streamDecode(bytes);
    if (isResponseTo(query, response)) return response;
    break;
  }
  throw new Error("The resolver did not answer the question");
}

function isResponseTo({ id, questions: [asked] = [] }: Packet, response: Packet): boolean {
  const [repeated] = response.questions ?? [];
  const isSameQuestion = repeated?.type === asked?.type && repeated?.name.toLowerCase() === asked?.name.toLowerCase();
  // A resolver that could not read the query may leave the question out.
  return response.type === "response" && response.id === id && (isSameQuestion || refusesEdns(response));
}

function readAnswer({ flags = 0, answers = [] }: Packet, name: string, type: RecordType): ValidatedAnswer {
  const recordsAt = (owner: string): Answer[] => answers.filter((record) => record.name.toLowerCase() === owner);
  let canonicalName = name.toLowerCase();
  for (let hops = 0; hops < LONGEST_CHAIN && type !== "CNAME"; hops++) {
    const alias = recordsAt(canonicalName).find((record) => record.type === "CNAME");
    if (alias?.type !== "CNAME") break;
    canonicalName = alias.data.toLowerCase();
  }
  return {
    isSecure: (flags & packet.AUTHENTIC_DATA) !== 0,
    exists: (flags & RCODE.mask) !== RCODE.noSuchName,
    canonicalName,
    records: recordsAt(canonicalName).filter((record) => record.type === type),
  };
}
