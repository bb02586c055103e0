import Link from "next/link";
import type { ReactNode } from "react";
import { InOrder, NeedsAttention, summaryOf } from "../../components/admin/health/findings.tsx";
import { firstSteps, GETTING_STARTED_PATH } from "../../components/admin/health/first-steps.ts";
import { MailCharts } from "../../components/admin/health/mail-charts.tsx";
import { RefreshWhile } from "../../components/admin/refresh-while.tsx";
import { ActionButton } from "../../components/settings/action-buttons.tsx";
import { SettingsPage } from "../../components/settings/page.tsx";
import { Callout } from "../../components/settings/rows.tsx";
import { buttonClass } from "../../components/ui/button.tsx";
import type { GettingStarted } from "../../server/admin/health/api.ts";
import { services } from "../../server/runtime/services.ts";
import { readRegion } from "../settings/frame.tsx";
import { checkHealthAgain, dismissGettingStarted } from "./actions.ts";
import { adminPage } from "./guard.ts";

const CHART_DAYS = 30;

function GettingStartedNotice({ progress }: { progress: GettingStarted }): ReactNode {
  const steps = firstSteps(progress);
  const open = steps.filter(({ isDone }) => !isDone);
  if (progress.isDismissed || open.length === 0) return null;
  const actions = (
    <div className="flex gap-2">
      <Link href={GETTING_STARTED_PATH} prefetch={false} className={buttonClass({ size: "small" })}>
        Getting started
      </Link>
      <ActionButton size="small" variant="quiet" action={dismissGettingStarted} input={true} undo={false} done="Hidden">
        Hide
      </ActionButton>
    </div>
  );
  return (
    <Callout tone="plain" action={actions}>
      You have done {steps.length - open.length} of the {steps.length} first steps.
    </Callout>
  );
}

export default async function OverviewPage(): Promise<ReactNode> {
  const { account } = await adminPage("/admin");
  const { health } = services();
  const { timeZone } = await readRegion();
  const [report, activity, progress] = await Promise.all([
    health.report(),
    health.activity(CHART_DAYS, timeZone),
    health.gettingStarted(account.id),
  ]);
  return (
    <SettingsPage
      title="Overview"
      intro={<span role="status">{summaryOf(report)}</span>}
      actions={
        <ActionButton action={checkHealthAgain} input={null} done="Checking again">
          Check again
        </ActionButton>
      }
    >
      <RefreshWhile active={report.isCheckingDns} seconds={2} />
      <GettingStartedNotice progress={progress} />
      <NeedsAttention findings={report.findings.filter(({ level }) => level !== "ok")} />
      <MailCharts activity={activity} />
      <InOrder findings={report.findings.filter(({ level }) => level === "ok")} />
    </SettingsPage>
  );
}
