import { domainToASCII } from "node:url";
import { redirect } from "next/navigation";
import type { ReactNode } from "react";
import { domainPath } from "../../../../../components/admin/paths.ts";
import { DomainReports, PERIODS, PeriodLinks } from "../../../../../components/admin/reports/domain-reports.tsx";
import { fullDay } from "../../../../../components/admin/reports/wording.ts";
import { SettingsPage } from "../../../../../components/settings/page.tsx";
import { isPosternError } from "../../../../../server/base/errors.ts";
import { services } from "../../../../../server/runtime/services.ts";
import { adminPage } from "../../../guard.ts";
import { nameIn } from "../../../segment.ts";

interface PageProps {
  params: Promise<{ name: string }>;
  searchParams: Promise<Record<string, string | string[] | undefined>>;
}

export default async function ReportsPage({ params, searchParams }: PageProps): Promise<ReactNode> {
  const segment = (await params).name;
  await adminPage(`/admin/domains/${segment}/reports`);
  const { reports, domains } = services();
  const { days, reporter } = await searchParams;
  const view = {
    days: PERIODS.find((period) => `${period}` === days) ?? 30,
    reporter: typeof reporter === "string" && /^[\w.-]{1,253}$/.test(reporter) ? reporter : undefined,
  };
  const summary = await reports.summary(nameIn(segment), view).catch((error: unknown) => {
    if (isPosternError(error, "not-found")) redirect("/admin/domains");
    throw error;
  });
  const { domain, firstDay, lastDay, reporters } = summary;
  const hasReports = reporters.length > 0;
  return (
    <SettingsPage
      title="Reports"
      parent={{ title: domain, path: domainPath(domain) }}
      intro={`What other mail servers say about ${domain}${hasReports ? `, from ${fullDay(firstDay)} to ${fullDay(lastDay)}` : ""}.`}
      actions={hasReports ? <PeriodLinks domain={domain} view={view} /> : undefined}
    >
      <DomainReports
        summary={summary}
        view={view}
        records={await domains.records(domain)}
        asciiDomain={domainToASCII(domain)}
      />
    </SettingsPage>
  );
}
