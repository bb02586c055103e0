"use client";

import { useRouter } from "next/navigation";
import type { ReactNode } from "react";
import type { Domain } from "../../server/accounts/administration/api.ts";
import { DialogButton } from "../settings/action-buttons.tsx";
import { type ServerAction, useCalls } from "../settings/call.ts";
import { Field } from "../ui/field.tsx";
import { domainPath } from "./paths.ts";
import { AliasOfField } from "./people/domain-alias.tsx";

interface AddDomainProps {
  domains: Domain[];
  add: ServerAction<string, string>;
  addAlias: ServerAction<{ name: string; aliasOf: string }, string>;
}

export function AddDomain({ domains, add, addAlias }: AddDomainProps): ReactNode {
  const { submit } = useCalls();
  const router = useRouter();
  return (
    <DialogButton
      label="Add domain"
      variant="primary"
      title="Add a domain"
      submitLabel="Add"
      onSubmit={(field) => {
        const [name, aliasOf] = [field("name"), field("aliasOf")];
        return submit(aliasOf ? addAlias({ name, aliasOf }) : add(name), (added) => router.push(domainPath(added)));
      }}
    >
      <Field
        label="Domain"
        name="name"
        placeholder="example.org"
        hint="Next you get the DNS records to publish for it."
        autoCapitalize="none"
        spellCheck={false}
        required
      />
      <AliasOfField domains={domains} />
    </DialogButton>
  );
}
