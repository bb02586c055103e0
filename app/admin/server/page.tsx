import { type ReactNode, Suspense } from "react";
import { RefreshButton } from "../../../components/settings/action-buttons.tsx";
import { Section, SettingsPage } from "../../../components/settings/page.tsx";
import { Badge, Row, Rows } from "../../../components/settings/rows.tsx";
import type { SetupFinding } from "../../../server/domains/api.ts";
import { services } from "../../../server/runtime/services.ts";
import { adminPage } from "../guard.ts";

const LEVELS = {
  ok: <Badge tone="good">Good</Badge>,
  warning: <Badge tone="warning">Warning</Badge>,
  problem: <Badge tone="danger">Problem</Badge>,
};

async function Findings({ label, check }: { label: string; check(): Promise<SetupFinding[]> }): Promise<ReactNode> {
  return (
    <Rows label={label} empty="There is nothing to check.">
      {(await check()).map(({ subject, level, detail }) => (
        <Row key={subject + detail} title={subject} detail={detail}>
          {LEVELS[level]}
        </Row>
      ))}
    </Rows>
  );
}

export default async function ServerPage(): Promise<ReactNode> {
  await adminPage("/admin/server");
  const { domains, certificates } = services();
  const checks = [
    {
      title: "Name and address",
      description: "Other servers distrust a sender whose name and address do not lead to each other.",
      check: () => domains.checkHost(),
    },
    {
      title: "Certificates",
      description: "Mail apps and browsers trust this server only with a valid one for its name.",
      check: () => certificates.check(),
    },
  ];
  return (
    <SettingsPage title="Server" actions={<RefreshButton label="Check again" busyLabel="Checking…" />}>
      {checks.map(({ title, description, check }) => (
        <Section key={title} title={title} description={description}>
          <Suspense fallback={<p className="text-muted">Checking…</p>}>
            <Findings label={title} check={check} />
          </Suspense>
        </Section>
      ))}
    </SettingsPage>
  );
}
