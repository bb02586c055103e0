"use client";

import { type ReactNode, useState } from "react";
import { Field } from "../ui/field.tsx";

/** A field for a new password. It has a Show button, which catches typing mistakes as well as a second field would. */
export function NewPasswordField({ label = "Password" }: { label?: string }): ReactNode {
  const [shown, setShown] = useState(false);
  return (
    <div className="relative">
      <Field
        label={label}
        name="password"
        type={shown ? "text" : "password"}
        autoComplete="new-password"
        required
        hint="At least 8 characters, and hard to guess. A few unrelated words work well."
      />
      <button
        type="button"
        onClick={() => setShown(!shown)}
        className="absolute top-0 right-0 rounded-sm text-[13px] text-accent hover:underline"
      >
        {shown ? "Hide" : "Show"}
      </button>
    </div>
  );
}
