import type { ReactNode } from "react";
import { Field } from "../ui/field.tsx";

export function CodeField(): ReactNode {
  return (
    <Field
      label="Code"
      name="code"
      hint="The six digits from your authenticator app, or one of your recovery codes."
      autoComplete="one-time-code"
      autoCapitalize="none"
      spellCheck={false}
      autoFocus
      required
    />
  );
}

/**
 * Repeats the address and password as hidden fields while the user enters the code. The values come from the browser's
 * own copy, because the server never puts a password in a page.
 */
export function FirstStep({ sent }: { sent: FormData }): ReactNode {
  return (
    <>
      {["email", "password", "next"].map((name) => (
        <input key={name} type="hidden" name={name} value={String(sent.get(name) ?? "")} />
      ))}
      <p className="flex items-baseline justify-between gap-3">
        <span className="truncate font-medium">{String(sent.get("email"))}</span>
        <button
          type="button"
          onClick={() => location.reload()}
          className="shrink-0 rounded-sm text-[13px] text-accent hover:underline"
        >
          Start again
        </button>
      </p>
    </>
  );
}
