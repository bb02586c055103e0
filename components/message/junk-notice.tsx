import clsx from "clsx";
import { OctagonAlert } from "lucide-react";
import type { ReactNode } from "react";
import type { JunkReason } from "../../server/sender-checks/junk-weights.ts";
import { renderEach } from "./render-each.tsx";

const listedOn = (list: string): string => `The server that sent it is on ${list}, a list of spam sources.`;
const disownedBy = (domain: string): string => `It came from a server that ${domain} does not send mail from.`;

const SENTENCES: Record<JunkReason["sign"], (about: string) => string> = {
  virus: (name) => `It has a virus (${name}). Do not open its attachments or links.`,
  quarantined: (domain) =>
    domain
      ? `Nothing confirms that it is from ${domain}, which asks for such mail to be set aside.`
      : "Its sender could not be checked.",
  "blocked-by-user": (name) => `You blocked ${name}.`,
  "blocked-by-site": (name) => `Your administrator blocked ${name}.`,
  sieve: () => "One of your rules put it there.",
  "no-date": () => "It has no date.",
  "poor-greeting": () => "The server that sent it did not give a proper name.",
  unauthenticated: () => "Nothing confirms who sent it.",
  "no-reverse-dns": (address) => `The server that sent it (${address}) has no confirmed name.`,
  "spf-softfail": disownedBy,
  "spf-fail": disownedBy,
  "dmarc-fail": (domain) => `It claims to be from ${domain}, which does not confirm that.`,
  "no-sender-domain": (domain) => `The sender's domain, ${domain}, does not exist.`,
  "null-mx": (domain) => `The sender's domain, ${domain}, says that it takes no mail.`,
  "block-list": listedOn,
  "further-block-list": listedOn,
  reported: () => "Several people on this server have reported this sender's mail as junk.",
  "rspamd-doubt": () => "The server's spam scanner found it suspicious.",
  "rspamd-spam": () => "The server's spam scanner took it for spam.",
  "rspamd-reject": () => "The server's spam scanner is sure that it is spam.",
  "filter-junk": () => "It resembles mail that you have marked as junk.",
};

function drawReason({ sign, about = "" }: JunkReason): ReactNode {
  return <li>{SENTENCES[sign](about)}</li>;
}

/**
 * Explains why the message was put in Junk. The heading is in the past tense, because the message may have been moved
 * since.
 */
export function JunkNotice({ reasons }: { reasons: readonly JunkReason[] }): ReactNode {
  if (reasons.length === 0) return null;
  const look = reasons[0]?.sign === "virus" ? "bg-danger-soft text-danger" : "bg-hover text-muted";
  return (
    <div role="note" className={clsx("flex gap-2 rounded-lg px-3 py-2 text-[13px] leading-5", look)}>
      <OctagonAlert aria-hidden className="mt-0.5 size-4 shrink-0" />
      <div className="min-w-0 wrap-anywhere">
        <p className="font-semibold">Why this message went to Junk</p>
        <ul className={clsx(reasons.length > 1 && "list-disc pl-4")}>{renderEach(reasons, drawReason)}</ul>
      </div>
    </div>
  );
}
