"use client";

import { Plus, UserRound } from "lucide-react";
import { type ReactNode, useState } from "react";
import { INBOX_PATH } from "../mail/location.ts";
import { clearPrivateStorage } from "../mail/private-storage.ts";
import type { Result } from "../mail/result.ts";
import { UNREACHABLE } from "../mail/server.ts";
import { FormError } from "../ui/field.tsx";
import { matching, Picker, type PickerChoice } from "../ui/picker.tsx";

interface AccountSwitchProps {
  addresses: string[];
  current: string | undefined;
  open(address: string): Promise<Result<void>>;
}

export function AccountSwitch({ addresses, current, open }: AccountSwitchProps): ReactNode {
  const [error, setError] = useState<string | null>(null);

  async function choose(address: string): Promise<void> {
    const result = await open(address).catch(() => UNREACHABLE);
    if (!result.ok) return setError(result.message);
    clearPrivateStorage();
    location.assign(INBOX_PATH);
  }

  function choices(query: string): PickerChoice[] {
    const known = addresses.map((address) => ({
      id: address,
      name: address,
      icon: <UserRound />,
      detail: address === current ? "Current" : undefined,
      choose: () => void choose(address),
    }));
    const isNew = /^\S+@\S+$/.test(query) && !addresses.includes(query.toLowerCase());
    const other = { id: "", name: `Open ${query}`, icon: <Plus />, choose: () => void choose(query) };
    return [...matching(known, query), ...(isNew ? [other] : [])];
  }

  return (
    <>
      <FormError message={error} />
      <div className="flex flex-col overflow-hidden rounded-lg border focus-within:border-accent">
        <Picker label="Address" choices={choices} empty="Type a whole address to open its inbox." />
      </div>
    </>
  );
}
