import type { ReactNode } from "react";
import { Field } from "../../ui/field.tsx";

/** `hasPassphrase` says that the server has one in its settings, which it tries by itself. */
export function SecretField({ hasPassphrase }: { hasPassphrase: boolean }): ReactNode {
  return (
    <Field
      label="Secret key or passphrase"
      hint={
        hasPassphrase
          ? "Leave it empty to use the passphrase in the server's settings."
          : "A secret key starts with AGE-SECRET-KEY-. The server does not save what you enter."
      }
      name="secret"
      type="password"
      autoComplete="one-time-code"
      required={!hasPassphrase}
    />
  );
}
