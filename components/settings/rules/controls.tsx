import clsx from "clsx";
import type { ComponentProps, ReactNode } from "react";
import { CONTROL } from "../../ui/field.tsx";

interface RuleSelectProps<Value extends string> {
  label: string;
  value: Value;
  /** Pairs of a value and its label. */
  options: readonly (readonly [string, string])[];
  /** The placeholder that shows while the value is empty. The form cannot be submitted until a value is chosen. */
  prompt?: string;
  className?: string;
  onChange(value: Value): void;
}

/**
 * A select in the rule editor. A rule's controls read as a sentence, so their labels are given only to screen readers.
 */
export function RuleSelect<Value extends string>(props: RuleSelectProps<Value>): ReactNode {
  const { label, value, options, prompt, className, onChange } = props;
  // A rule may name a mailbox or a label that has since been deleted. Keep that value as an option.
  const gone = value !== "" && options.every(([known]) => known !== value);
  return (
    <select
      aria-label={label}
      value={value}
      required
      onChange={(event) => onChange(event.target.value as Value)}
      className={clsx(CONTROL, "min-w-0", className ?? "w-44! max-sm:grow")}
    >
      {value === "" && <option value="">{prompt}</option>}
      {gone && <option>{value}</option>}
      {options.map(([known, name]) => (
        <option key={known} value={known}>
          {name}
        </option>
      ))}
    </select>
  );
}

type RuleInputProps = Omit<ComponentProps<"input">, "onChange"> & { label: string; onChange(value: string): void };

export function RuleInput({ label, onChange, ...props }: RuleInputProps): ReactNode {
  return (
    <input
      aria-label={label}
      dir="auto"
      required
      autoCapitalize="none"
      onChange={(event) => onChange(event.target.value)}
      className={clsx(CONTROL, "min-w-0 flex-[2] basis-32")}
      {...props}
    />
  );
}
