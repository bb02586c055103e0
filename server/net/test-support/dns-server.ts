import { createSocket, type Socket } from "node:dgram";
import { once } from "node:events";
import { createServer, type Server } from "node:net";
import packet, { type Answer, type Packet } from "dns-packet";

export interface Records {
  A?: string[];
  AAAA?: string[];
  /** A null MX is `[0, "."]`. */
  MX?: [preference: number, exchange: string][];
  /** A long value is cut into strings of 255 octets, unless it is given as its strings. */
  TXT?: (string | string[])[];
  PTR?: string[];
  SRV?: [priority: number, weight: number, port: number, target: string][];
  CAA?: [flags: number, tag: string, value: string][];
  CNAME?: string;
}

export interface DnsServer {
  /** For POSTERN_DNS_SERVERS or `createDns`. */
  readonly address: string;
  /** Each question so far, such as "MX example.net". */
  readonly questions: string[];
  /** Replaces all that a name has. A name that was never set, or is set to null, is NXDOMAIN. */
  set(name: string, records: Records | "SERVFAIL" | null): void;
  close(): void;
}

const RCODE = { ok: 0, serverFailure: 2, noSuchName: 3 };
const UDP_LIMIT = 512;
const LONGEST_CHAIN = 8;

/** Answers on loopback, by UDP and TCP, from its own records alone and with a TTL of 0. It keeps no process alive. */
export async function startDnsServer(zone: Record<string, Records | "SERVFAIL"> = {}): Promise<DnsServer> {
  const names = new Map<string, Records | "SERVFAIL" | null>(Object.entries(zone));
  const questions: string[] = [];

  function respond(query: Packet): Packet {
    let { name = "", type = "A" } = query.questions?.[0] ?? {};
    questions.push(`${type} ${name.toLowerCase()}`);
    const answers: Answer[] = [];
    let found = names.get(name.toLowerCase());
    while (typeof found === "object" && found?.CNAME && answers.length < LONGEST_CHAIN) {
      answers.push({ type: "CNAME", name, data: found.CNAME });
      if (type === "CNAME") break;
      name = found.CNAME;
      found = names.get(name.toLowerCase());
    }
    if (found && found !== "SERVFAIL") answers.push(...answersOf(name, found).filter((each) => each.type === type));
    const code = found === "SERVFAIL" ? RCODE.serverFailure : found ? RCODE.ok : RCODE.noSuchName;
    const flags = packet.AUTHORITATIVE_ANSWER | packet.RECURSION_AVAILABLE | code;
    return { type: "response", id: query.id, flags, questions: query.questions, answers };
  }

  const { udp, tcp } = await bindBoth();
  udp.on("message", (bytes, { port, address }) => {
    const response = respond(packet.decode(bytes));
    const truncated = { ...response, answers: [], flags: (response.flags ?? 0) | packet.TRUNCATED_RESPONSE };
    udp.send(packet.encode(packet.encodingLength(response) > UDP_LIMIT ? truncated : response), port, address);
  });
  tcp.on("connection", (socket) => {
    let held = Buffer.alloc(0);
    socket.unref().on("error", () => {});
    socket.on("data", (bytes) => {
      held = Buffer.concat([held, bytes]);
      while (held.length >= 2 && held.length >= 2 + held.readUInt16BE()) {
        socket.write(packet.streamEncode(respond(packet.streamDecode(held))));
        held = held.subarray(2 + held.readUInt16BE());
      }
    });
  });

  return {
    address: `127.0.0.1:${udp.address().port}`,
    questions,
    set: (name, records) => void names.set(name.toLowerCase(), records),
    close(): void {
      udp.close();
      tcp.close();
    },
  };
}

function answersOf(
  name: string,
  { A = [], AAAA = [], MX = [], TXT = [], PTR = [], SRV = [], CAA = [] }: Records,
): Answer[] {
  return [
    ...CAA.map(([flags, tag, value]) => ({ type: "CAA", name, data: { flags, tag, value } }) as Answer),
    ...A.map((data): Answer => ({ type: "A", name, data })),
    ...AAAA.map((data): Answer => ({ type: "AAAA", name, data })),
    ...PTR.map((data): Answer => ({ type: "PTR", name, data })),
    ...MX.map(([preference, exchange]): Answer => ({ type: "MX", name, data: { preference, exchange } })),
    ...SRV.map(
      ([priority, weight, port, target]): Answer => ({ type: "SRV", name, data: { priority, weight, port, target } }),
    ),
    ...TXT.map((text) => (Array.isArray(text) ? text : (text.match(/.{1,255}/gs) ?? [""]))).map(
      (data): Answer => ({ type: "TXT", name, data }),
    ),
  ];
}

/** Binds UDP and TCP to the same free port. It retries, because a port that is free for UDP may be taken for TCP. */
async function bindBoth(): Promise<{ udp: Socket; tcp: Server }> {
  const udp = createSocket("udp4").bind(0, "127.0.0.1");
  await once(udp, "listening");
  const tcp = createServer().listen(udp.address().port, "127.0.0.1");
  try {
    await once(tcp, "listening");
    return { udp: udp.unref(), tcp: tcp.unref() };
  } catch (error) {
    udp.close();
    if ((error as NodeJS.ErrnoException).code !== "EADDRINUSE") throw error;
    return bindBoth();
  }
}
