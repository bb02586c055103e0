import { ChevronDown, ShieldAlert, ShieldCheck, ShieldQuestion } from "lucide-react";
import type { ReactNode } from "react";
import type { CheckResult, SenderChecks } from "../../server/sender-checks/types.ts";
import { renderEach } from "./render-each.tsx";

const RESULTS: Record<CheckResult, string> = {
  pass: "Passed",
  fail: "Failed",
  softfail: "Failed softly",
  neutral: "Inconclusive",
  none: "Not used",
  policy: "Too weak to trust",
  temperror: "DNS did not answer",
  permerror: "Could not be checked",
};

type CheckRow = { method: string; result: CheckResult; domain?: string };

function drawRow({ method, result, domain }: CheckRow): ReactNode {
  return (
    <div className="flex gap-2">
      <dt className="w-14 shrink-0 font-medium">{method}</dt>
      <dd className="min-w-0 wrap-anywhere">{domain ? `${RESULTS[result]} (${domain})` : RESULTS[result]}</dd>
    </div>
  );
}

/**
 * Whether the From domain is authenticated: DMARC passed, or the domain has no DMARC record and SPF or DKIM passed for
 * exactly that domain.
 */
function isVerified({ spf, dkim, dmarc }: SenderChecks): boolean {
  const vouches = ({ result, domain }: CheckRow | typeof spf): boolean => result === "pass" && domain === dmarc.domain;
  return dmarc.result === "pass" || (dmarc.result === "none" && dmarc.domain !== "" && [spf, ...dkim].some(vouches));
}

/**
 * One line that says whether the sender is verified, shown as a warning if the sender looks forged. It expands to the
 * SPF, DKIM, DMARC and ARC results.
 */
export function SenderVerdict({ checks }: { checks: SenderChecks | null }): ReactNode {
  if (checks === null) return null;
  const { spf, dkim, dmarc, arc, quarantined, trusted, intermediaries = [] } = checks;
  const isSuspect = quarantined || (dmarc.result === "fail" && trusted === undefined);
  const [Icon, verdict] = isSuspect
    ? [ShieldAlert, `This message may not be from ${dmarc.domain || "the sender that it names"}`]
    : isVerified(checks)
      ? [ShieldCheck, `Verified as from ${dmarc.domain}`]
      : [ShieldQuestion, trusted ? `Sender not verified, but passed on by ${trusted}` : "Sender not verified"];
  const signatures: Omit<CheckRow, "method">[] = dkim.length > 0 ? dkim : [{ result: "none" }];
  const sealers = intermediaries.filter(({ role }) => role === "sealer").map(({ domain }) => domain);
  const rows: CheckRow[] = [
    { method: "SPF", ...spf },
    ...signatures.map((signature) => ({ method: "DKIM", ...signature })),
    { method: "DMARC", ...dmarc },
    ...(arc === "none" ? [] : [{ method: "ARC", result: arc, domain: sealers.join(", ") }]),
  ];
  const look = isSuspect ? "rounded-lg bg-warning-soft px-3 py-1.5 text-[13px] text-warning" : "text-xs text-muted";
  return (
    <details className={`group/checks leading-5 ${look}`}>
      <summary className="flex min-h-6 w-fit cursor-pointer list-none items-center gap-2 rounded [&::-webkit-details-marker]:hidden">
        <Icon aria-hidden className="size-4 shrink-0" />
        <span className="min-w-0 wrap-anywhere">{verdict}</span>
        <ChevronDown aria-hidden className="size-3.5 shrink-0 group-open/checks:rotate-180" />
      </summary>
      <dl className="mt-1 pl-6">{renderEach(rows, drawRow)}</dl>
    </details>
  );
}
