"use client";

import type { ReactNode } from "react";
import type { Domain } from "../../../server/accounts/administration/api.ts";
import { type ServerAction, useCalls } from "../../settings/call.ts";
import { SettingsForm } from "../../settings/form.tsx";
import { SelectField } from "../../ui/field.tsx";

/** Offers the domains that can be the main domain of `domain`, or of a new one. */
export function AliasOfField({ domains, domain }: { domains: Domain[]; domain?: Domain }): ReactNode {
  const mainDomains = domains.filter(({ name, aliasOf }) => !aliasOf && name !== domain?.name);
  return (
    <SelectField label="Addresses" name="aliasOf" defaultValue={domain?.aliasOf ?? ""}>
      <option value="">Only its own</option>
      {mainDomains.map(({ name }) => (
        <option key={name} value={name}>
          Also every address of {name}
        </option>
      ))}
    </SelectField>
  );
}

interface DomainAliasProps {
  domain: Domain;
  domains: Domain[];
  save: ServerAction<{ name: string; aliasOf: string | null }>;
}

export function DomainAliasForm({ domain, domains, save }: DomainAliasProps): ReactNode {
  const { submit } = useCalls();
  const aliases = domains.filter(({ aliasOf }) => aliasOf === domain.name).map(({ name }) => name);
  if (aliases.length > 0) return <p className="text-muted">Its addresses also work at {aliases.join(", ")}.</p>;
  return (
    <SettingsForm
      submitLabel="Save"
      onSubmit={(field) => submit(save({ name: domain.name, aliasOf: field("aliasOf") || null }), "Domain saved")}
    >
      <AliasOfField domains={domains} domain={domain} />
    </SettingsForm>
  );
}
