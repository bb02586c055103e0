import { isIP } from "node:net";
import ipaddr from "ipaddr.js";
import type { Dns } from "../../net/dns.ts";
import { blockListProblem, checkBlockLists } from "../../net/dnsbl.ts";
import { sources } from "../../outbound/remote/transport.ts";
import type { SmartHost } from "../../settings/sending.ts";
import type { Settings } from "../../settings/settings.ts";
import type { SetupFinding } from "../api.ts";
import { checkReverse } from "./host.ts";
import { type Probed, probe } from "./probe.ts";
import { sendingAddresses, sendsDirectly } from "./sending-addresses.ts";

/** Domains whose mail servers are always up, on both IPv4 and IPv6. Each is tried only if the one before fails. */
const PROBED_DOMAINS = ["gmail.com", "outlook.com"];

/** The result of probing a mail server over one IP version. */
type PortProbe = Probed & { family: number; host: string };
type SendingSource = ReturnType<typeof sources>[number];

/**
 * Checks that mail can leave this machine, and that its sending addresses have reverse DNS and are on no block list.
 */
export async function checkSending(dns: Dns, settings: Settings): Promise<SetupFinding[]> {
  const { hostname, smartHost, smartHostRules, sandbox } = settings;
  if (sandbox || !hostname.includes(".")) return [];
  const smartHosts = [smartHost, ...smartHostRules.map((rule) => rule.smartHost)].flatMap((relay) => relay ?? []);
  const distinct = new Map(smartHosts.map((relay) => [`${relay.host} ${relay.port}`, relay]));
  const relayed = await Promise.all([...distinct.values()].map((relay) => checkSmartHost(dns, relay, settings)));
  // Receivers see only the smart host's address.
  if (!sendsDirectly(settings)) return [...relayed, ...(await checkLists(dns, settings, []))];

  const published = await dns.published(hostname).catch((): string[] => []);
  const known = sendingAddresses(settings, published);
  const tried = await Promise.all(sources(settings).map((source) => probePort(dns, settings, source)));
  const probes = tried.flatMap((each) => each ?? []);
  // `checkHost` covers the reverse DNS of the known addresses, so only those that the probes revealed are left.
  const discovered = probes
    .flatMap((each) => (each.isOpen && each.localAddress) || [])
    .filter((address) => isPublic(address) && !known.includes(address));
  return [
    ...relayed,
    ...judgePort(probes, known, settings.mxPort),
    ...(await Promise.all(discovered.map((address) => checkReverse(dns, hostname, address, published)))),
    ...(await checkLists(dns, settings, [...known, ...discovered])),
  ];
}

/** Behind NAT a socket's local address is private, and says nothing about the address that receivers see. */
function isPublic(address: string): boolean {
  return ipaddr.process(address).range() === "unicast";
}

/** Probes well-known mail servers over one IP version. Returns undefined if DNS named no server to try. */
async function probePort(
  dns: Dns,
  { mxPort }: Settings,
  { version: family, ownAddress }: SendingSource,
): Promise<PortProbe | undefined> {
  let last: PortProbe | undefined;
  for (const domain of PROBED_DOMAINS) {
    const { records } = await dns.mx(domain).catch(() => ({ records: [] }));
    const host = records.toSorted((a, b) => a.priority - b.priority)[0]?.exchange;
    const addresses = host ? await dns.addresses(host).catch(() => []) : [];
    const address = addresses.find((each) => isIP(each) === family);
    if (!host || !address) continue;
    last = { ...(await probe({ address, port: mxPort, ownAddress, greets: true })), family, host };
    if (acceptsMail(last)) break;
  }
  return last;
}

function acceptsMail(probed: Probed): boolean {
  return probed.isOpen && (probed.greeting?.startsWith("220") ?? true);
}

function judgePort(probes: PortProbe[], sending: string[], port: number): SetupFinding[] {
  const finding = (level: SetupFinding["level"], detail: string): SetupFinding => ({
    subject: `Outgoing port ${port}`,
    level,
    detail,
  });
  if (probes.length === 0) {
    return [
      finding("warning", `It was not tested, because DNS named no mail server for ${PROBED_DOMAINS.join(" or ")}.`),
    ];
  }
  const isAnyOpen = probes.some(({ isOpen }) => isOpen);
  return probes.flatMap((each) => {
    const via = `${each.host} over IPv${each.family}`;
    if (acceptsMail(each)) return finding("ok", `It reaches ${via}.`);
    if (each.isOpen) return finding("warning", `It reaches ${via}, but is turned away: ${each.greeting}`);
    // A machine without IPv6 is not expected to reach anyone over it.
    if (each.family === 6 && probes.length > 1 && !sending.some((address) => isIP(address) === 6)) return [];
    const fix =
      each.reason === "EADDRNOTAVAIL"
        ? "POSTERN_SEND_ADDRESS must be an address of this machine."
        : "Ask the server's provider to open the port, or set POSTERN_SMART_HOST.";
    return finding(isAnyOpen ? "warning" : "problem", `It does not reach ${via} (${each.reason}). ${fix}`);
  });
}

async function checkSmartHost(
  dns: Dns,
  { host, port, implicitTls }: SmartHost,
  settings: Settings,
): Promise<SetupFinding> {
  const finding = (level: SetupFinding["level"], detail: string): SetupFinding => ({
    subject: "Smart host",
    level,
    detail,
  });
  let reason = "DNS gave no address";
  const addresses = await dns.addresses(host).catch(() => []);
  const targets = sources(settings).flatMap(({ version, ownAddress }) =>
    addresses
      .filter((address) => isIP(address) === version)
      .slice(0, 2)
      .map((address) => ({ address, port, ownAddress, greets: !implicitTls })),
  );
  for (const target of targets) {
    const probed = await probe(target);
    if (acceptsMail(probed)) return finding("ok", `${host} answers on port ${port}.`);
    reason = probed.isOpen ? `it says ${probed.greeting}` : probed.reason;
  }
  return finding("problem", `${host} takes no mail on port ${port} (${reason}). Check its address and the firewall.`);
}

async function checkLists(dns: Dns, { blockLists }: Settings, addresses: string[]): Promise<SetupFinding[]> {
  if (blockLists.length === 0) {
    return [{ subject: "Block lists", level: "ok", detail: "POSTERN_DNSBL names none, so none was asked." }];
  }
  const findings = blockLists.map(async (list): Promise<SetupFinding[]> => {
    const finding = (level: SetupFinding["level"], detail: string): SetupFinding => ({
      subject: "Block list",
      level,
      detail,
    });
    const problems = new Set([await blockListProblem(dns, list)].flatMap((problem) => problem ?? []));
    const listings: SetupFinding[] = [];
    for (const address of addresses) {
      const [result] = await checkBlockLists(dns, [list], address);
      if (result?.status === "listed") {
        const fix = "Receivers that use it junk or refuse your mail. Ask the list to remove the address.";
        listings.push(
          finding(
            "problem",
            `${address} is listed by ${list.name} (${result.reason ?? result.codes.join(", ")}). ${fix}`,
          ),
        );
      } else if (result && result.status !== "clear") problems.add(result.problem);
    }
    const found = [...listings, ...[...problems].map((problem) => finding("warning", problem))];
    const clear = addresses.length > 0 ? `, and does not list ${addresses.join(" or ")}` : "";
    return found.length > 0 ? found : [finding("ok", `${list.name} answers${clear}.`)];
  });
  return (await Promise.all(findings)).flat();
}
