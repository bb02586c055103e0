import type { ReactNode } from "react";
import type { DayActivity } from "../../../server/admin/health/api.ts";
import { Section } from "../../settings/page.tsx";
import { DayChart } from "../reports/day-chart.tsx";

const CHARTS = [
  { title: "Mail in", passed: "received", failed: "junked", labels: ["Received", "Junked"], tone: "warning" },
  { title: "Mail out", passed: "sent", failed: "bounced", labels: ["Sent", "Bounced"], tone: "danger" },
] as const;

export function MailCharts({ activity }: { activity: DayActivity[] }): ReactNode {
  const period = `the last ${activity.length} days`;
  return (
    <div className="grid gap-x-10 gap-y-6 md:grid-cols-2">
      {CHARTS.map(({ title, passed, failed, labels, tone }) => {
        const days = activity.map((each) => ({ day: each.day, passed: each[passed], failed: each[failed] }));
        const sum = (kind: "passed" | "failed"): number => days.reduce((total, day) => total + day[kind], 0);
        const tally = { passed: sum("passed"), failed: sum("failed"), days };
        return (
          <div key={title}>
            <Section title={title} description={`In ${period}, once for each recipient.`} wide>
              {tally.passed + tally.failed === 0 ? (
                <p className="rounded-lg border border-dashed px-4 py-6 text-center text-muted">None so far.</p>
              ) : (
                <DayChart
                  tally={tally}
                  noun="message"
                  passedLabel={labels[0]}
                  failedLabel={labels[1]}
                  failedTone={tone}
                />
              )}
            </Section>
          </div>
        );
      })}
    </div>
  );
}
