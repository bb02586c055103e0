import Link from "next/link";
import { redirect } from "next/navigation";
import { type ReactNode, Suspense } from "react";
import { DnsRecords } from "../../../../components/admin/dns-records.tsx";
import { KeyRotation } from "../../../../components/admin/key-rotation.tsx";
import { domainPath } from "../../../../components/admin/paths.ts";
import { DomainAliasForm } from "../../../../components/admin/people/domain-alias.tsx";
import { ConfirmButton, RefreshButton } from "../../../../components/settings/action-buttons.tsx";
import { CopyButton } from "../../../../components/settings/copy.tsx";
import { Section, SettingsPage } from "../../../../components/settings/page.tsx";
import { buttonClass } from "../../../../components/ui/button.tsx";
import { canonicalDomain } from "../../../../server/address/canonical.ts";
import { zoneLine } from "../../../../server/domains/records.ts";
import { services } from "../../../../server/runtime/services.ts";
import { adminPage } from "../../guard.ts";
import { nameIn } from "../../segment.ts";
import { cancelRotation, finishRotation, removeDomain, setDomainAlias, startRotation } from "../actions.ts";

async function CheckedRecords({ domain }: { domain: string }): Promise<ReactNode> {
  return <DnsRecords records={await services().domains.check(domain)} />;
}

async function Rotation({ domain }: { domain: string }): Promise<ReactNode> {
  const actions = { start: startRotation, finish: finishRotation, cancel: cancelRotation };
  return <KeyRotation domain={domain} status={await services().domains.rotation.status(domain)} actions={actions} />;
}

export default async function DomainPage({ params }: { params: Promise<{ name: string }> }): Promise<ReactNode> {
  const segment = (await params).name;
  await adminPage(`/admin/domains/${segment}`);
  const { accounts, domains } = services();
  const wanted = canonicalDomain(nameIn(segment));
  const all = await accounts.administration.domains.list();
  // This is also where the page goes once its domain has been removed.
  const domain = all.find(({ name }) => name === wanted) ?? redirect("/admin/domains");
  const { name } = domain;
  const records = await domains.records(name);
  const isPublic = name.includes(".");
  return (
    <SettingsPage
      title={name}
      parent={{ title: "Domains", path: "/admin/domains" }}
      intro={
        isPublic
          ? "Publish these records where the domain's DNS is hosted. Some hosts want each name without the domain at its end."
          : "This is not a public name, so it has no DNS records to publish. To take mail from the Internet, add a domain of your own."
      }
      actions={
        isPublic && (
          <>
            <Link href={`${domainPath(name)}/reports`} prefetch={false} className={buttonClass()}>
              Reports
            </Link>
            <CopyButton label="Copy as a zone file" text={`${records.map(zoneLine).join("\n")}\n`} />
            <RefreshButton label="Check again" busyLabel="Checking…" />
          </>
        )
      }
    >
      {isPublic && (
        <Suspense fallback={<DnsRecords records={records} />}>
          <CheckedRecords domain={name} />
        </Suspense>
      )}
      {isPublic && (
        <Suspense>
          <Rotation domain={name} />
        </Suspense>
      )}
      {all.length > 1 && (
        <Section
          title="Domain alias"
          description="Every address of another domain can also work at this one, for receiving and for sending."
        >
          <DomainAliasForm domain={domain} domains={all} save={setDomainAlias} />
        </Section>
      )}
      <Section title="Remove domain" description="This server stops taking mail for it.">
        {domain.first || domain.accounts + domain.aliases > 0 ? (
          <p className="text-muted">
            {domain.first ? "It is POSTERN_DOMAIN, so it cannot be removed." : "Delete its users and aliases first."}
          </p>
        ) : (
          <ConfirmButton
            label="Remove domain"
            className="self-start"
            question="Remove this domain?"
            action={removeDomain}
            input={name}
            done={`${name} removed`}
          >
            Mail for {name} will be refused. If you add it again, check its DNS records.
          </ConfirmButton>
        )}
      </Section>
    </SettingsPage>
  );
}
