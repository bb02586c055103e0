"use client";

import { type ReactNode, useState } from "react";
import type { TotpEnrolment } from "../../server/accounts/security/api.ts";
import type { Result } from "../mail/result.ts";
import { type ServerAction, settled } from "../settings/call.ts";
import { SettingsForm } from "../settings/form.tsx";
import { CurrentPasswordField } from "../settings/security/current-password.tsx";
import { EnrolmentFields, RecoveryCodes } from "../settings/security/two-step.tsx";
import { AccountCard } from "./account-card.tsx";

interface EnrolmentProps {
  address: string;
  /** The path to open once two-step sign-in is set up. */
  next: string;
  begin: ServerAction<string, TotpEnrolment>;
  finish: ServerAction<string, string[]>;
  leave: ServerAction<null>;
}

/** Awaits a server action. Returns its error message, or passes its value to `done` and returns null. */
async function submit<Value>(call: Promise<Result<Value>>, done: (value: Value) => void): Promise<string | null> {
  const result = await settled(call);
  if (!result.ok) return result.message;
  done(result.value);
  return null;
}

/**
 * The page that sets up two-step sign-in when the site requires it. It asks for the password, then for a code from the
 * authenticator app, and then shows the recovery codes.
 */
export function Enrolment({ address, next, begin, finish, leave }: EnrolmentProps): ReactNode {
  const [enrolment, setEnrolment] = useState<TotpEnrolment | null>(null);
  const [codes, setCodes] = useState<string[] | null>(null);
  const intro =
    "This site requires a code from an authenticator app as well as your password. Afterwards, each mail app needs an app password, which you make under Settings.";
  return (
    <AccountCard title="Set up two-step sign-in" intro={enrolment ? undefined : intro}>
      {enrolment ? (
        <SettingsForm key="code" submitLabel="Turn on" onSubmit={(field) => submit(finish(field("code")), setCodes)}>
          <EnrolmentFields enrolment={enrolment} />
        </SettingsForm>
      ) : (
        <SettingsForm
          key="password"
          submitLabel="Continue"
          onSubmit={(field) => submit(begin(field("current")), setEnrolment)}
        >
          <input hidden readOnly autoComplete="username" value={address} />
          <CurrentPasswordField />
        </SettingsForm>
      )}
      <p className="text-[13px] text-muted wrap-anywhere">
        You are {address}.{" "}
        <button
          type="button"
          className="rounded-sm text-accent underline"
          onClick={() => submit(leave(null), () => location.replace("/login"))}
        >
          Sign out
        </button>
      </p>
      {codes && <RecoveryCodes address={address} codes={codes} onClose={() => location.replace(next)} />}
    </AccountCard>
  );
}
