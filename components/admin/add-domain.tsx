"use client";

import { useRouter } from "next/navigation";
import type { ReactNode } from "react";
import { DialogButton } from "../settings/action-buttons.tsx";
import { type ServerAction, useCalls } from "../settings/call.ts";
import { Field } from "../ui/field.tsx";
import { domainPath } from "./paths.ts";

export function AddDomain({ add }: { add: ServerAction<string, string> }): ReactNode {
  const { submit } = useCalls();
  const router = useRouter();
  return (
    <DialogButton
      label="Add domain"
      variant="primary"
      title="Add a domain"
      submitLabel="Add"
      onSubmit={(field) => submit(add(field("name")), (name) => router.push(domainPath(name)))}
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
    </DialogButton>
  );
}
