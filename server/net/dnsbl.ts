import ipaddr from "ipaddr.js";
import { isPosternError } from "../base/errors.ts";
import { arpaName } from "../dns/names.ts";
import type { BlockList } from "../settings/block-lists.ts";
import type { Dns } from "./dns.ts";

/**
 * What one block list says about an address. Only `listed` counts against the address. A zone's name may contain a
 * subscriber's key, but no field here does, so all of them can be logged and shown.
 */
export type DnsblResult = { list: string } & (
  | { status: "clear" }
  | { status: "listed"; codes: string[]; reason: string | undefined }
  /**
   * `unusable` lasts until the administrator acts, while `no-answer` may be temporary. `problem` is in full sentences.
   */
  | { status: "unusable" | "no-answer"; problem: string }
);

/** Milliseconds allowed for each query. It is short because a client is waiting, and a late list is merely ignored. */
export const DNSBL_TIMEOUT = 4000;
const MAX_REASON_LENGTH = 200;
/** The test addresses of RFC 5782 §5: every list contains the first, and none contains the second. */
const ALWAYS_LISTED = "127.0.0.2";
const NEVER_LISTED = "127.0.0.1";

const USE_OWN_RESOLVER = "Ask it through a resolver of your own (POSTERN_DNS_SERVERS), or with a subscriber's key.";
/** The answers with which lists refuse a query, each with advice for the administrator. The first match is used. */
const REFUSALS: [answer: RegExp, advice: string][] = [
  // Spamhaus.
  [/^127\.255\.255\.25[01]$/, "Check the key in its zone's name."],
  [/^127\.255\.255\.252$/, "Check the spelling of its zone."],
  [/^127\.255\.255\./, USE_OWN_RESOLVER],
  // URIBL and SURBL; dnswl.org.
  [/^127\.0\.0\.(1|255)$/, USE_OWN_RESOLVER],
];

/** Asks every list about an IPv4 or IPv6 address at once (RFC 5782). A failure of DNS is a result, and is not thrown. */
export function checkBlockLists(dns: Dns, lists: readonly BlockList[], address: string): Promise<DnsblResult[]> {
  return Promise.all(lists.map((list) => lookUp(dns, list, address)));
}

/**
 * Tests a list, and returns why it is unusable from this server, or undefined if it works. It looks up the test
 * address, because a list that has shut down often just answers "not listed" for everyone.
 */
export async function blockListProblem(dns: Dns, list: BlockList): Promise<string | undefined> {
  const result = await lookUp(dns, { ...list, filter: undefined }, ALWAYS_LISTED);
  if (result.status === "listed") return undefined;
  if (result.status !== "clear") return result.problem;
  return `${list.name} lacks the test address ${ALWAYS_LISTED}, so it is misspelt, closed, or ignores this resolver.`;
}

async function lookUp(dns: Dns, blockList: BlockList, address: string): Promise<DnsblResult> {
  const { zone, name: list, filter } = blockList;
  // As in reverse DNS, but under the list's zone. An IPv4 client of an IPv6 socket is looked up as IPv4.
  const nameOf = (subject: string): string =>
    arpaName(ipaddr.process(subject).toString()).replace(/[^.]+\.arpa$/, zone);
  const answers = await withTimeout(dns.ipv4(nameOf(address)));
  if (answers === null) return { list, status: "no-answer", problem: `${list} gave no answer.` };

  const listings = answers.filter((answer) => whyNotAListing(answer) === undefined);
  const [first] = answers;
  if (first !== undefined && listings.length === 0) {
    return { list, status: "unusable", problem: `${list} ${whyNotAListing(first)}` };
  }
  const codes = listings.filter((answer) => matches(answer, filter)).sort();
  if (codes.length === 0) return { list, status: "clear" };

  const [control, texts] = await Promise.all([
    withTimeout(dns.ipv4(nameOf(NEVER_LISTED))),
    withTimeout(dns.txt(nameOf(address))),
  ]);
  // A list that closes may list the whole Internet, to make its users notice.
  if (control?.some((answer) => codes.includes(answer))) {
    return { list, status: "unusable", problem: `${list} lists every address. Remove it from POSTERN_DNSBL.` };
  }
  return { list, status: "listed", codes, reason: reasonFrom(texts ?? [], blockList) };
}

/** Returns undefined if `answer` is a real listing. Otherwise returns why not, as words to follow the list's name. */
function whyNotAListing(answer: string): string | undefined {
  if (!answer.startsWith("127.")) {
    return `answered ${answer}, which is no listing. Its domain has expired, or the resolver makes up answers.`;
  }
  const advice = REFUSALS.find(([pattern]) => pattern.test(answer))?.[1];
  return advice && `refused the query (${answer}). ${advice}`;
}

function matches(answer: string, filter: BlockList["filter"]): boolean {
  const octets = answer.split(".").map(Number);
  const isAllowed = (octet: number, at: number): boolean =>
    filter?.[at]?.some(([lowest, highest]) => lowest <= octet && octet <= highest) ?? true;
  return octets.every(isAllowed);
}

/**
 * Turns a list's TXT records into one line of printable ASCII for a header or an SMTP reply. A subscriber's key is
 * masked, in case the list repeats it.
 */
function reasonFrom(texts: readonly string[], { zone, name }: BlockList): string | undefined {
  let reason = texts.join("; ").replace(/[^!-~]+/g, " ");
  for (const label of zone.split(".")) {
    if (!name.split(".").includes(label)) reason = reason.replace(new RegExp(`\\b${label}\\b`, "gi"), "*");
  }
  return reason.trim().slice(0, MAX_REASON_LENGTH) || undefined;
}

/** Returns null if the query fails or times out. The error is dropped, because it names the zone with its key. */
async function withTimeout(query: Promise<string[]>): Promise<string[] | null> {
  let timer: NodeJS.Timeout | undefined;
  const deadline = new Promise<null>((resolve) => {
    timer = setTimeout(resolve, DNSBL_TIMEOUT, null);
  });
  try {
    return await Promise.race([query, deadline]);
  } catch (error) {
    if (!isPosternError(error, "unavailable")) throw error;
    return null;
  } finally {
    clearTimeout(timer);
  }
}
