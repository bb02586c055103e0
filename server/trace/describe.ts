import type {
  EventDetails,
  JunkVerdict,
  MessageOrigin,
  Purpose,
  ScriptRun,
  TracedChecks,
  TracedSign,
  TraceOutcome,
} from "./api.ts";

/** An event with its account and mailbox ids resolved to names. */
export interface NamedEvent {
  outcome: TraceOutcome;
  account: string | null;
  details: EventDetails;
  /** The names of `details.mailboxes`, with null for a mailbox that has been deleted since. */
  mailboxNames: (string | null)[];
}

const MAX_LISTED = 10;

const PURPOSES: Record<Purpose, string> = {
  forward: "forward",
  vacation: "out-of-office reply",
  notification: "script's notification",
  rejection: "notice of rejection",
  bounce: "bounce",
  "delay-warning": "warning of the delay",
  receipt: "delivery receipt",
  copy: "waiting copy",
  notice: "server's notice",
  report: "DMARC report",
};

const ROUTES: Record<MessageOrigin["protocol"], string> = {
  smtp: "Came by SMTP",
  lmtp: "Came by LMTP",
  submission: "Came from a mail app",
  webmail: "Written in the webmail",
};

const HOLDS: Readonly<Record<string, string>> = {
  administrator: " at an administrator's request",
  disabled: ", because its account was disabled",
  "break-in": ", because its account was secured after a break-in",
  account: ", because all its account's sending is on hold",
};

/** The wording of each junk sign. "%" is replaced by the sign's `about`. */
export const SIGNS: Readonly<Record<string, string>> = {
  virus: "it has a virus (%)",
  quarantined: "the DMARC policy of % sets it aside",
  "blocked-by-user": "the user has blocked %",
  "blocked-by-site": "% is blocked for the whole site",
  "allowed-by-user": "the user has allowed %",
  "allowed-by-site": "% is allowed for the whole site",
  "no-date": "it has no date",
  "poor-greeting": "the sending server gave no proper name",
  unauthenticated: "nothing confirms who sent it",
  "no-reverse-dns": "% has no confirmed reverse DNS name",
  "spf-softfail": "SPF of % doubts the sending server",
  "spf-fail": "SPF of % disowns the sending server",
  "dmarc-fail": "it fails DMARC for %",
  "no-sender-domain": "the domain % does not exist",
  "null-mx": "the domain % takes no mail",
  "block-list": "the sending server is on the block list %",
  "further-block-list": "the sending server is on the block list %",
  reported: "several users have reported the sender",
  "rspamd-doubt": "rspamd found it suspicious",
  "rspamd-spam": "rspamd took it for spam",
  "rspamd-reject": "rspamd is sure that it is spam",
  "filter-junk": "it resembles mail that the user has marked as junk",
};

/** One sentence that says what happened. */
export function summaryOf(event: NamedEvent): string {
  const { outcome, account, details } = event;
  const { purpose, stage, host, queueId, attempt } = details;
  const to = listOf(details.recipients.map(({ address }) => address));
  const it = `the ${purpose ? PURPOSES[purpose] : "message"}`;
  const toWhom = to === "" ? "" : ` to ${to}`;
  switch (outcome) {
    case "delivered":
    case "junked": {
      const places = listOf(event.mailboxNames.map((name) => name ?? "a mailbox that has since been deleted"));
      return `Filed ${it} in ${places} of ${account}.`;
    }
    case "discarded":
      return account ? `Discarded ${it} for ${account}.` : `Did not forward ${it}${toWhom}.`;
    case "forwarded":
      return account
        ? `Forwarded ${it} for ${account}, without keeping a copy.`
        : `Forwarded ${it} that came${toWhom}.`;
    case "duplicate":
      return `Filed no second copy for ${account}, who has this message already.`;
    case "refused":
      if (stage === "script") return `The rules of ${account} rejected ${it}.`;
      return `Refused ${refusedPart(details, it, to)}.`;
    case "deferred":
      if (attempt !== undefined) return `Attempt ${attempt} to deliver ${it}${toWhom} did not succeed.`;
      return stage
        ? `Deferred ${refusedPart(details, it, to)}, to be sent again later.`
        : `Could not file ${it} for ${account} yet.`;
    case "abandoned":
      if (stage === "connection") return "The connection ended before the client had named a sender.";
      return stage === "data"
        ? `The connection ended in the middle of ${it}${toWhom}. Nothing was delivered.`
        : `The client named ${to} as a recipient, and then sent no message.`;
    case "queued":
      return `Queued ${it}${toWhom} as number ${queueId}.`;
    case "scheduled":
      return `Scheduled ${it}${toWhom} as number ${queueId}.`;
    case "held":
      return `Put ${it}${toWhom} on hold${HOLDS[details.hold ?? ""] ?? ""}. It waits for an administrator.`;
    case "released":
      return `An administrator released ${it}${toWhom}.`;
    case "sent":
      return `${host ?? "The next server"} accepted ${it} for ${to}.`;
    case "failed":
      return `Could not deliver ${it}${toWhom}, and will not try again.`;
    case "expired":
      return `Gave up on ${it}${toWhom} at attempt ${attempt}.`;
    case "cancelled":
      return `Cancelled ${it}${toWhom} before it left. It became a draft again.`;
    case "dropped":
      return `An administrator removed ${it}${toWhom} from the queue.`;
    case "unlisted":
      return "Stopped recording refusals for a while.";
  }
}

/** Describes the origin and sender checks. They are the same for every recipient, so a story shows them once. */
export function arrivalLines({ origin, checks }: EventDetails): string[] {
  return [...(origin ? [originLine(origin)] : []), ...(checks ? checkLines(checks) : [])];
}

/** Describes what is particular to one event: its route, junk verdict, script, forwards and replies. */
export function detailLines({ account, details }: NamedEvent): string[] {
  const { recipients, junk, script, forwardedTo = [], rewrittenSender, reported = [], notes = [] } = details;
  const routes = recipients.flatMap(({ address, through = [] }) => {
    const hops = [address, ...through, ...(account && details.origin?.login === undefined ? [account] : [])];
    const distinct = hops.filter((hop, at) => hop.toLowerCase() !== hops[at - 1]?.toLowerCase());
    const isRouted = through.length > 0 || details.mailboxes !== undefined;
    return isRouted && distinct.length > 1 ? [`Route: ${distinct.join(", then ")}`] : [];
  });
  return [
    ...routes.slice(0, MAX_LISTED),
    ...(junk ? [junkLine(junk)] : []),
    ...(script ? [scriptLine(script)] : []),
    ...(forwardedTo.length > 0 ? [`Forwarded to ${listOf(forwardedTo)}.`] : []),
    ...(rewrittenSender ? [`It leaves with the sender ${rewrittenSender}.`] : []),
    ...reported.map(({ address, action, status }) => `It reports of ${address}: ${action} (${status}).`),
    ...replyLines(details),
    ...notes,
  ];
}

function refusedPart({ stage, sender }: EventDetails, it: string, to: string): string {
  if (stage === "connection") return "the connection";
  if (stage === "sender") return `the sender <${sender}>`;
  return stage === "recipient" ? `the recipient ${to}` : `${it} to ${to}`;
}

function originLine({ protocol, client, helo, tls, login, replyId }: MessageOrigin): string {
  const address = client ? `${protocol === "submission" || protocol === "webmail" ? " at" : " from"} ${client}` : "";
  const parts = [
    `${ROUTES[protocol]}${address}${helo ? ` (HELO ${helo})` : ""}`,
    // A browser's TLS may end at a proxy, and is not recorded.
    client && protocol !== "webmail" && (tls ? `with ${tls}` : "without TLS"),
    login && `signed in as ${login}`,
    replyId && `with the id ${replyId}`,
  ];
  return `${parts.filter(Boolean).join(", ")}.`;
}

function checkLines({ spf, dkim, dmarc, arc, trusted, signs = [] }: TracedChecks): string[] {
  const result = ({ result, domain }: TracedChecks["spf"]): string => (domain ? `${result} for ${domain}` : result);
  const results = [
    `SPF ${result(spf)}`,
    `DKIM ${dkim.map(result).join(", ") || "none"}`,
    `DMARC ${result(dmarc)}${dmarc.policy ? ` (policy ${dmarc.policy})` : ""}`,
    `ARC ${arc}`,
  ];
  return [
    `Checks: ${results.join("; ")}.`,
    ...(trusted ? [`It came through ${trusted}, which is trusted, so a failure does not count.`] : []),
    ...(signs.length > 0 ? [`Against it: ${wordsOf(signs)}.`] : []),
  ];
}

function junkLine({ isJunk, percent, reasons, allowedBy }: JunkVerdict): string {
  if (allowedBy) return `Junk filter: not junk, because ${wordsOf([allowedBy])}.`;
  return isJunk
    ? `Junk filter: junk, because ${wordsOf(reasons)}.`
    : `Junk filter: not junk (score ${percent} of 100).`;
}

function wordsOf(signs: readonly TracedSign[]): string {
  return signs.map(({ sign, about }) => (SIGNS[sign] ?? sign).replace("%", () => about || "the sender")).join("; ");
}

function scriptLine({ name, lines = [], rules, failedAtLine }: ScriptRun): string {
  const script = name === undefined ? "The Sieve script" : `The Sieve script “${name}”`;
  if (failedAtLine !== undefined) return `${script} failed at line ${failedAtLine}, so the message was kept.`;
  if (rules?.length === 0) return "None of the user's rules matched.";
  if (rules)
    return `${rules.length > 1 ? "The rules" : "The rule"} ${listOf(rules.map((rule) => `“${rule}”`))} matched.`;
  if (lines.length === 0) return `${script} ran and did nothing.`;
  return `${script} acted at ${lines.length > 1 ? "lines" : "line"} ${listOf(lines.map(String))}.`;
}

function replyLines({ reply, host, isQuoted, hostErrors = [], stage }: EventDetails): string[] {
  const others = hostErrors.map((error) => `Tried ${error}`);
  if (reply === undefined) return others;
  if (host === undefined)
    return [...others, `${stage && /^\d{3} /.test(reply) ? "This server said" : "Reason"}: ${reply}`];
  return [...others, isQuoted ? `${host} said: ${reply}` : `At ${host}: ${reply}`];
}

function listOf(items: readonly string[]): string {
  const shown =
    items.length > MAX_LISTED ? [...items.slice(0, MAX_LISTED), `${items.length - MAX_LISTED} more`] : items;
  return shown.length > 1 ? `${shown.slice(0, -1).join(", ")} and ${shown.at(-1)}` : (shown[0] ?? "");
}
