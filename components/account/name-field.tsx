"use client";

import { type ReactNode, useState } from "react";
import { Field } from "../ui/field.tsx";

/**
 * The display name field. It keeps its value in state, because React clears uncontrolled fields when the server refuses
 * a form.
 */
export function NameField(): ReactNode {
  const [name, setName] = useState("");
  return (
    <Field
      label="Your name"
      hint="People see it on the mail that you send."
      name="name"
      autoComplete="name"
      value={name}
      onChange={({ target }) => setName(target.value)}
    />
  );
}
