import type { ReactNode } from "react";
import { AddDomain } from "../../../components/admin/add-domain.tsx";
import { LinkRow } from "../../../components/admin/link-row.tsx";
import { domainPath } from "../../../components/admin/paths.ts";
import { counted, formatCount } from "../../../components/organise/wording.ts";
import { SettingsPage } from "../../../components/settings/page.tsx";
import { Badge, Rows } from "../../../components/settings/rows.tsx";
import { services } from "../../../server/runtime/services.ts";
import { adminPage } from "../guard.ts";
import { addDomain, addDomainAlias } from "./actions.ts";

export default async function DomainsPage(): Promise<ReactNode> {
  await adminPage("/admin/domains");
  const domains = await services().accounts.administration.domains.list();
  return (
    <SettingsPage
      title="Domains"
      intro="This server takes mail for these. Open one to copy its DNS records and to check them."
      actions={<AddDomain domains={domains} add={addDomain} addAlias={addDomainAlias} />}
    >
      <Rows label="Domains">
        {domains.map(({ name, first, aliasOf, accounts, aliases }) => (
          <LinkRow
            key={name}
            href={domainPath(name)}
            title={name}
            badges={
              <>
                {first && <Badge>First domain</Badge>}
                {aliasOf && <Badge>Alias of {aliasOf}</Badge>}
              </>
            }
            detail={`${counted(accounts, "user")} · ${formatCount(aliases)} ${aliases === 1 ? "alias" : "aliases"}`}
          />
        ))}
      </Rows>
    </SettingsPage>
  );
}
