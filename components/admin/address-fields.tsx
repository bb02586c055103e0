import type { ReactNode } from "react";
import type { Domain } from "../../server/accounts/administration/api.ts";
import { Field, SelectField } from "../ui/field.tsx";

interface AddressFieldsProps {
  domains: Domain[];
  catchAll?: boolean;
  /** The address to start from. */
  current?: string;
}

/** The domain is chosen and not typed, since a slip in it would make a new domain local. */
export function AddressFields({ domains, catchAll = false, current }: AddressFieldsProps): ReactNode {
  const [localPart, domain = domains.find(({ first }) => first)?.name] = current?.split("@") ?? [];
  return (
    <div className="grid auto-cols-fr grid-flow-col gap-2">
      {!catchAll && (
        <Field
          label="Address"
          name="local"
          defaultValue={localPart}
          pattern="[^@]+"
          title="The part before the @"
          placeholder="name"
          autoComplete="off"
          autoCapitalize="none"
          spellCheck={false}
          required
        />
      )}
      <SelectField label="Domain" name="domain" defaultValue={domain}>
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
