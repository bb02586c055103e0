"use client";

import { type ReactNode, useState } from "react";
import { Field } from "../ui/field.tsx";

/** It holds its own value, because React empties the other fields of a form that has been refused. */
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
