import clsx from "clsx";
import { CircleAlert, CircleCheck, TriangleAlert } from "lucide-react";
import Link from "next/link";
import type { ReactNode } from "react";
import type { HealthFinding, HealthReport } from "../../../server/admin/health/api.ts";
import { counted } from "../../organise/wording.ts";
import { Section } from "../../settings/page.tsx";
import { buttonClass } from "../../ui/button.tsx";

const MARKS = {
  problem: { icon: CircleAlert, colour: "text-danger", word: "Problem" },
  warning: { icon: TriangleAlert, colour: "text-warning", word: "Warning" },
  ok: { icon: CircleCheck, colour: "text-accent", word: "Good" },
};

function Mark({ level }: Pick<HealthFinding, "level">): ReactNode {
  const { icon: Icon, colour, word } = MARKS[level];
  return <Icon role="img" aria-label={word} className={clsx("mt-px size-[18px] shrink-0", colour)} />;
}

/** The one line that answers "Is it healthy?". */
export function summaryOf({ findings, isCheckingDns, isLocal }: HealthReport): string {
  const counts = (["problem", "warning"] as const).flatMap((level) => {
    const count = findings.filter((finding) => finding.level === level).length;
    return count > 0 ? [counted(count, level)] : [];
  });
  if (counts.length > 0) return `${counts.join(" and ")}.${isCheckingDns ? " Checking DNS…" : ""}`;
  if (isCheckingDns) return "Nothing needs attention so far. Checking DNS…";
  return `Nothing needs attention.${isLocal ? " This server is set up for use on this machine only." : ""}`;
}

export function NeedsAttention({ findings }: { findings: HealthFinding[] }): ReactNode {
  if (findings.length === 0) return null;
  return (
    <Section title="Needs attention" wide>
      <ul aria-label="Needs attention" className="divide-y rounded-lg border">
        {findings.map(({ level, title, detail, link }) => (
          <li key={title} className="flex gap-3 px-3.5 py-3">
            <Mark level={level} />
            <div className="flex min-w-0 grow flex-wrap items-center gap-x-6 gap-y-2">
              <div className="flex min-w-0 flex-1 basis-64 flex-col gap-0.5 wrap-anywhere">
                <h3 className="font-medium">{title}</h3>
                <p className="text-[13px] text-muted">{detail}</p>
              </div>
              {link && (
                <Link href={link.path} prefetch={false} className={buttonClass({ size: "small" })}>
                  {link.label}
                </Link>
              )}
            </div>
          </li>
        ))}
      </ul>
    </Section>
  );
}

export function InOrder({ findings }: { findings: HealthFinding[] }): ReactNode {
  if (findings.length === 0) return null;
  return (
    <Section title="In order" wide>
      <ul aria-label="In order" className="grid gap-x-10 gap-y-3.5 md:grid-cols-2">
        {findings.map(({ level, title, detail, link }) => (
          <li key={title} className="flex gap-3">
            <Mark level={level} />
            <div className="flex min-w-0 flex-col items-start gap-0.5 wrap-anywhere">
              {link ? (
                <Link href={link.path} prefetch={false} className="rounded-sm font-medium hover:underline">
                  {title}
                </Link>
              ) : (
                <span className="font-medium">{title}</span>
              )}
              <p className="text-[13px] text-muted">{detail}</p>
            </div>
          </li>
        ))}
      </ul>
    </Section>
  );
}
