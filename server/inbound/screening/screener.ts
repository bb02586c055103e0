import ipaddr from "ipaddr.js";
import { domainOf, hostName } from "../../address/domains.ts";
import { unmapped } from "../../address/networks.ts";
import type { Resolve } from "../../dns/resolve.ts";
import type { Logger } from "../../logging/logger.ts";
import { Header } from "../../mime/header/message-header.ts";
import type { Content } from "../../mime/types.ts";
import type { Dns } from "../../net/dns.ts";
import { checkBlockLists } from "../../net/dnsbl.ts";
import { authorsOf } from "../../sender-checks/authors.ts";
import type { Evidence } from "../../sender-checks/junk-weights.ts";
import type { Lookups } from "../../sender-checks/lookups.ts";
import type { CheckedMessage, Screening, SenderChecks, SendingClient } from "../../sender-checks/types.ts";
import type { BlockList } from "../../settings/block-lists.ts";
import type { Rspamd } from "../rspamd/client.ts";
import type { Scan } from "../rspamd/reply.ts";
import { authorAddresses, verifiedAuthor } from "./author.ts";
import { domainEvidence, type ReverseName, reverseName } from "./dns-signs.ts";
import { senderEvidence } from "./sender-signs.ts";

/** A failing block list is logged at most this often, in milliseconds. */
const WARNING_INTERVAL = 600_000;

export interface ScreenerOptions {
  dns: Dns;
  /** Shared with the sender checks, so that both know when the resolver is down. */
  lookups: Lookups;
  blockLists: readonly BlockList[];
  rspamd: Pick<Rspamd, "scan"> | null;
  log: Logger;
}

/** A message as an outside client submitted it. */
export interface Submitted {
  content: Content;
  sender: string;
  client: SendingClient;
  /** As they were written in the envelope. */
  recipients: readonly string[];
}

/** Gathers the evidence about a message that is the same for all its recipients. */
export class Screener {
  readonly #options: ScreenerOptions;
  readonly #warnedAt = new Map<string, number>();

  constructor(options: ScreenerOptions) {
    this.#options = options;
  }

  /** Gathers evidence while the sender checks run, and adds it to their results. */
  async screen(message: Submitted, checking: Promise<CheckedMessage>): Promise<CheckedMessage> {
    const client = { ...message.client, address: unmapped(message.client.address).replace(/%.*/, "") };
    const [checked, gathered] = await Promise.all([checking, this.#gather({ ...message, client })]);
    const { header, reverse, evidence, scan } = gathered;

    function withScreening(checks: SenderChecks): SenderChecks {
      // If a DMARC record covers the From domain, its policy decides about non-existent names, so drop this sign.
      const isCovered = ({ sign, about }: Evidence): boolean =>
        sign === "no-sender-domain" && checks.evaluation !== undefined && about === checks.dmarc.domain;
      const screening: Screening = {
        evidence: [
          ...evidence.filter((each) => !isCovered(each)),
          ...senderEvidence({ client, header, checks, reverse }),
        ],
        source: sourceOf(header, checks, client),
        virus: scan?.virus,
      };
      return { ...checks, screening };
    }
    const virusRefusal = scan?.isRefused ? { status: "5.7.1", reason: `The message has a virus: ${scan.virus}` } : null;
    return {
      ...checked,
      checks: withScreening(checked.checks),
      checksFor: (account) => withScreening(checked.checksFor(account)),
      refusal: virusRefusal ?? checked.refusal,
    };
  }

  async #gather(message: Submitted): Promise<Gathered> {
    const { content, sender, client } = message;
    const [header, resolver] = await Promise.all([Header.read(content), this.#options.lookups.forMessage()]);
    const reversing = reverseName(client.address, resolver());
    const [reverse, scan, listings, domain] = await Promise.all([
      reversing,
      reversing.then((found) => this.#options.rspamd?.scan({ ...message, reverse: found })),
      this.#listings(client.address),
      deadDomain(sender, header, resolver()),
    ]);
    return { header, reverse, scan, evidence: [...listings, ...(scan?.evidence ?? []), ...domain] };
  }

  async #listings(address: string): Promise<Evidence[]> {
    const { dns, blockLists, log } = this.#options;
    const results = await checkBlockLists(dns, blockLists, address);
    for (const result of results) {
      if (!("problem" in result) || Date.now() < (this.#warnedAt.get(result.list) ?? 0) + WARNING_INTERVAL) continue;
      this.#warnedAt.set(result.list, Date.now());
      log.warn({ list: result.list }, `A block list is being ignored. ${result.problem}`);
    }
    const lists = new Set(results.filter(({ status }) => status === "listed").map(({ list }) => list));
    return [...lists].map((about, at) => ({ sign: at === 0 ? "block-list" : "further-block-list", about }));
  }
}

interface Gathered {
  header: Header;
  reverse: ReverseName;
  scan: Scan | null | undefined;
  evidence: Evidence[];
}

/**
 * Returns evidence if the envelope's or the author's domain cannot receive mail. It counts once, even if both cannot.
 */
async function deadDomain(sender: string, header: Header, resolve: Resolve): Promise<Evidence[]> {
  const domains = new Set([hostName(domainOf(sender)), authorsOf(header).domains[0] ?? ""].filter(Boolean));
  const found = await Promise.all([...domains].map((domain) => domainEvidence(domain, resolve)));
  return found.filter((evidence) => evidence !== null).slice(0, 1);
}

/**
 * Returns the key under which users' reports of this message are counted. For an unverified author it includes the
 * client's address, so that reports of a forgery do not harm the real sender, and a forger gains nothing from the real
 * sender's reputation.
 */
function sourceOf(header: Header, checks: SenderChecks, { address }: SendingClient): string {
  const client = ipaddr.parse(address);
  const network = client.kind() === "ipv6" ? ipaddr.IPv6.networkAddressFromCIDR(`${address}/64`).toString() : address;
  return verifiedAuthor(header, checks) ?? `${authorAddresses(header)[0] ?? ""} via ${network}`;
}
