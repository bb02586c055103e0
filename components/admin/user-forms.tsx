"use client";

import { useRouter } from "next/navigation";
import type { ReactNode } from "react";
import type { User } from "../../server/accounts/administration/api.ts";
import type { Limits } from "../../server/store/types.ts";
import { NewPasswordField } from "../account/new-password-field.tsx";
import { DialogButton } from "../settings/action-buttons.tsx";
import { type ServerAction, useCalls } from "../settings/call.ts";
import { useShell } from "../settings/context.ts";
import { CheckField, SettingsForm } from "../settings/form.tsx";
import { Field, SelectField } from "../ui/field.tsx";
import { userPath } from "./paths.ts";

type Profile = Pick<User, "displayName" | "administrator">;
type Fields = (name: string) => string;

interface UserProps<Input> {
  address: string;
  action: ServerAction<Input & { address: string }>;
}

const UNITS = { MB: 1024 ** 2, GB: 1024 ** 3 };

export function ProfileFields({ profile }: { profile?: Profile }): ReactNode {
  return (
    <>
      <Field label="Display name" name="name" dir="auto" autoComplete="off" defaultValue={profile?.displayName} />
      <CheckField
        label="Administrator"
        name="administrator"
        defaultChecked={profile?.administrator}
        hint="Can change every domain and user, and reset their passwords."
      />
    </>
  );
}

export function profileIn(field: Fields): Profile {
  return { displayName: field("name"), administrator: field("administrator") !== "" };
}

export function ProfileForm({ address, action, profile }: UserProps<Profile> & { profile: Profile }): ReactNode {
  const { submit } = useCalls();
  return (
    <SettingsForm
      submitLabel="Save profile"
      onSubmit={(field) => submit(action({ address, ...profileIn(field) }), "Profile saved")}
    >
      <ProfileFields profile={profile} />
    </SettingsForm>
  );
}

export function QuotaForm({ address, action, limits }: UserProps<Limits> & { limits: Limits }): ReactNode {
  const { submit } = useCalls();
  const unit = limits.storage === null || limits.storage >= UNITS.GB ? UNITS.GB : UNITS.MB;
  const amount = limits.storage === null ? "" : Number((limits.storage / unit).toPrecision(6));

  function send(field: Fields): Promise<string | null> {
    const limit = (name: string, factor: number): number | null =>
      field(name) === "" ? null : Math.round(Number(field(name)) * factor);
    const wanted = { storage: limit("storage", Number(field("unit"))), messages: limit("messages", 1) };
    return submit(action({ address, ...wanted }), "Quota saved");
  }

  const number = { type: "number", min: 0, placeholder: "No limit" };
  return (
    <SettingsForm submitLabel="Save quota" onSubmit={send}>
      <div className="grid grid-cols-[1fr_5rem_1fr] items-end gap-2">
        <Field label="Storage limit" name="storage" step="any" defaultValue={amount} {...number} />
        <SelectField label="Unit" name="unit" defaultValue={unit}>
          {Object.entries(UNITS).map(([name, octets]) => (
            <option key={name} value={octets}>
              {name}
            </option>
          ))}
        </SelectField>
        <Field label="Message limit" name="messages" defaultValue={limits.messages ?? ""} {...number} />
      </div>
    </SettingsForm>
  );
}

interface ResetPasswordProps {
  address: string;
  action: ServerAction<{ address: string; password: string }, { hasLeftovers: boolean }>;
}

/**
 * Resets a user's password. If the account has anything that a thief could have left, it then opens the security
 * review.
 */
export function ResetPassword({ address, action }: ResetPasswordProps): ReactNode {
  const { submit } = useCalls();
  const { notify } = useShell();
  const router = useRouter();
  function done({ hasLeftovers }: { hasLeftovers: boolean }): void {
    notify({ message: "Password reset" });
    if (hasLeftovers) router.push(`${userPath(address)}/review?after=reset`);
  }
  return (
    <DialogButton
      label="Reset password"
      size="small"
      title="Reset the password"
      submitLabel="Reset"
      onSubmit={(field) => submit(action({ address, password: field("password") }), done)}
    >
      <p className="text-muted wrap-anywhere">{address} is signed out everywhere, and loses all app passwords.</p>
      <NewPasswordField label="New password" />
    </DialogButton>
  );
}

export function DeleteUser({
  address,
  action,
  noun = "user",
}: {
  address: string;
  action: ServerAction<string>;
  noun?: "user" | "team";
}): ReactNode {
  const { submit } = useCalls();

  async function send(field: Fields): Promise<string | null> {
    if (field("typed").trim().toLowerCase() !== address) return `That is not this ${noun}'s address.`;
    return submit(action(address), `${address} deleted`);
  }

  return (
    <DialogButton
      label={`Delete ${noun}`}
      size="small"
      title={`Delete this ${noun}?`}
      submitLabel="Delete for good"
      danger
      onSubmit={send}
    >
      <p className="text-muted wrap-anywhere">All the mail of {address} is deleted. Only a backup can bring it back.</p>
      <Field label="Type the address to confirm" name="typed" autoComplete="off" autoCapitalize="none" required />
    </DialogButton>
  );
}
