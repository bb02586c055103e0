import Link from "next/link";
import type { ReactNode } from "react";
import { firstSteps } from "../../../components/admin/health/first-steps.ts";
import { RefreshWhile } from "../../../components/admin/refresh-while.tsx";
import { INBOX_PATH } from "../../../components/mail/location.ts";
import { SettingsPage } from "../../../components/settings/page.tsx";
import { Badge, Row, Rows } from "../../../components/settings/rows.tsx";
import { buttonClass } from "../../../components/ui/button.tsx";
import { services } from "../../../server/runtime/services.ts";
import { adminPage } from "../guard.ts";

export default async function GettingStartedPage(): Promise<ReactNode> {
  const { account } = await adminPage("/admin/start");
  const progress = await services().health.gettingStarted(account.id);
  const steps = firstSteps(progress);
  // Without a public name there are no records to publish, so that step is never the next.
  const next = steps.slice(progress.domain === null ? 1 : 0).find(({ isDone }) => !isDone);
  return (
    <SettingsPage
      title="Getting started"
      parent={{ title: "Overview", path: "/admin" }}
      intro={`${account.address} is ready. Take these steps now or later: the overview leads back here.`}
      actions={
        <a href={INBOX_PATH} className={buttonClass()}>
          Go to your inbox
        </a>
      }
    >
      <RefreshWhile active={progress.isCheckingDns} seconds={2} />
      <Rows label="First steps">
        {steps.map((step, at) => (
          <Row
            key={step.title}
            title={
              <>
                {at + 1}. {step.title}
                {step.isDone && <Badge tone="good">Done</Badge>}
              </>
            }
            detail={step.detail}
          >
            <Link
              href={step.link.path}
              prefetch={false}
              className={buttonClass({ size: "small", variant: step === next ? "primary" : undefined })}
            >
              {step.link.label}
            </Link>
          </Row>
        ))}
      </Rows>
    </SettingsPage>
  );
}
