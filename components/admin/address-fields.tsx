import type { ReactNode } from "react";
import type { Domain } from "../../server/accounts/administration/api.ts";
import { Field, SelectField } from "../ui/field.tsx";

/** The domain is chosen and not typed, since a slip in it would make a new domain local. */
export function AddressFields({ domains, catchAll = false }: { domains: Domain[]; catchAll?: boolean }): ReactNode {
  return (
    <div className="grid auto-cols-fr grid-flow-col gap-2">
      {!catchAll && (
        <Field
          label="Address"
          name="local"
          pattern="[^@]+"
          title="The part before the @"
          placeholder="name"
          autoComplete="off"
          autoCapitalize="none"
          spellCheck={false}
          required
        />
      )}
      <SelectField label="Domain" name="domain" defaultValue={domains.find(({ first }) => first)?.name}>
        {domains.map(({ name }) => (
          <option key={name} value={name}>
            @{name}
          </option>
        ))}
      </SelectField>
    </div>
  );
}

export function addressIn(field: (name: string) => string): string {
  return `${field("local").trim()}@${field("domain")}`;
}
