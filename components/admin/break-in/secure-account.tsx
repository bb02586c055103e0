"use client";

import { type ReactNode, useState } from "react";
import { DialogButton } from "../../settings/action-buttons.tsx";
import { type ServerAction, useCalls } from "../../settings/call.ts";
import { CheckField } from "../../settings/form.tsx";
import { SecretDialog } from "../../settings/security/secret-dialog.tsx";

interface SecureAccountProps {
  address: string;
  isDisabled: boolean;
  /** Returns the path at which the owner sets a new password, or null while the account is disabled. */
  action: ServerAction<{ address: string; enable: boolean }, string | null>;
}

export function SecureAccount({ address, isDisabled, action }: SecureAccountProps): ReactNode {
  const { submit } = useCalls();
  const [link, setLink] = useState<string | null>(null);
  const show = (path: string | null): void => setLink(path && new URL(path, location.href).href);
  return (
    <>
      <DialogButton
        label="Secure account"
        variant="danger"
        title="Secure this account?"
        submitLabel="Secure account"
        width="medium"
        danger
        onSubmit={(field) => submit(action({ address, enable: field("enable") !== "" }), show)}
      >
        <p className="text-muted wrap-anywhere">
          {address} loses its password, sessions, app passwords and two-step sign-in. Its forwarding, rules, shares,
          signatures and any administrator's role are switched off until you put them back, and its queued mail is put
          on hold. No mail is deleted.
        </p>
        <p className="text-muted">
          This takes a few seconds. You then get a link with which the owner sets a new password.
        </p>
        {isDisabled && (
          <CheckField
            label="Enable the account afterwards"
            name="enable"
            hint="The link needs an enabled account."
            defaultChecked
          />
        )}
      </DialogButton>
      {link !== null && (
        <SecretDialog title="The owner's way back in" secrets={[link]} onClose={() => setLink(null)}>
          The account is secured. Give its owner this link in person or by phone. It sets a new password, works once
          within a week, and is shown only now.
        </SecretDialog>
      )}
    </>
  );
}
