import type { ReactNode } from "react";
import { Field } from "../../ui/field.tsx";

export function CurrentPasswordField(): ReactNode {
  return <Field label="Current password" name="current" type="password" autoComplete="current-password" required />;
}
