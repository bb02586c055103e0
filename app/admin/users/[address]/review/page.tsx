import { redirect } from "next/navigation";
import type { ReactNode } from "react";
import { Findings } from "../../../../../components/admin/break-in/findings.tsx";
import { SecureAccount } from "../../../../../components/admin/break-in/secure-account.tsx";
import { userPath } from "../../../../../components/admin/paths.ts";
import { ConfirmButton } from "../../../../../components/settings/action-buttons.tsx";
import { Section, SettingsPage } from "../../../../../components/settings/page.tsx";
import { Callout } from "../../../../../components/settings/rows.tsx";
import { When } from "../../../../../components/settings/when.tsx";
import type { Report } from "../../../../../server/admin/break-in/api.ts";
import { inSections } from "../../../../../server/admin/break-in/sections.ts";
import { counted } from "../../../../../server/format/counts.ts";
import { services } from "../../../../../server/runtime/services.ts";
import { adminPage } from "../../../guard.ts";
import { nameIn } from "../../../segment.ts";
import { decideFindings, secureAccount } from "./actions.ts";

function ReportSection({
  address,
  report,
  isLatest,
}: {
  address: string;
  report: Report;
  isLatest: boolean;
}): ReactNode {
  const off = report.findings.filter(({ state }) => state === "off").length;
  const rest = (
    <ConfirmButton
      label="Put back the rest"
      size="small"
      question="Put back all that is still off?"
      action={decideFindings}
      input={{ address, items: "rest" as const, decision: "restore" as const }}
      done="Put back"
    >
      Do this only when the owner has recognised every one of them.
    </ConfirmButton>
  );
  const description = (
    <>
      Secured <When time={report.securedAt} />
    </>
  );
  return (
    <Section wide title={isLatest ? "What was found" : "What was found earlier"} description={description}>
      {isLatest && off > 0 && (
        <Callout tone="warning" action={rest}>
          {counted(off, "setting")} {off === 1 ? "is" : "are"} switched off. Go through them with the owner, and remove
          what the thief left.
        </Callout>
      )}
      <Findings address={address} sections={inSections(report.findings)} decide={decideFindings} />
    </Section>
  );
}

interface ReviewPageProps {
  params: Promise<{ address: string }>;
  searchParams: Promise<{ after?: unknown }>;
}

export default async function ReviewPage({ params, searchParams }: ReviewPageProps): Promise<ReactNode> {
  const segment = (await params).address;
  const { account } = await adminPage(`/admin/users/${segment}/review`);
  const { accounts, breakIns } = services();
  const { address } = (await accounts.find(nameIn(segment))) ?? redirect("/admin/users");
  const [user, now, reports] = await Promise.all([
    accounts.administration.users.get(address),
    breakIns.inspect(address),
    breakIns.reports(address),
  ]);
  const [latest] = reports;
  // What still waits for a decision comes first.
  const isWaiting = latest?.findings.some(({ state }) => state === "off") ?? false;
  const isAfterReset = (await searchParams).after === "reset" && !isWaiting;
  const found = reports.map((report) => (
    <ReportSection key={report.securedAt.getTime()} address={address} report={report} isLatest={report === latest} />
  ));
  const inForce = (
    <Section key="now" wide title="In force now">
      {now.length === 0 && <p className="text-muted">Nothing was found in the account.</p>}
      <Findings address={address} sections={inSections(now)} decide={decideFindings} />
    </Section>
  );
  return (
    <SettingsPage
      title="Security review"
      parent={{ title: address, path: userPath(address) }}
      intro="Everything in this account that a thief could have left or used. If its password was stolen, secure the account."
      actions={
        user.id === account.id ? undefined : (
          <SecureAccount address={address} isDisabled={user.disabled} action={secureAccount} />
        )
      }
    >
      {isAfterReset && now.length > 0 && (
        <Callout tone="warning">
          A new password does not change the settings that are listed under “In force now”.
        </Callout>
      )}
      {isAfterReset ? [inForce, ...found] : [...found, inForce]}
    </SettingsPage>
  );
}
