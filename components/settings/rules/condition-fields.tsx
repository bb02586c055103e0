import type { ReactNode } from "react";
import type { Comparison, Condition } from "../../../server/inbound/rules/api.ts";
import { RuleInput, RuleSelect } from "./controls.tsx";
import { COMPARISONS, conditionOn, FIELDS } from "./vocabulary.ts";

const MEGABYTE = 1024 ** 2;
const NOT = "not ";
const TEXT_TESTS = Object.entries(COMPARISONS).flatMap(([comparison, [does, doesNot]]): [string, string][] => [
  [comparison, does],
  [NOT + comparison, doesNot],
]);
const SIZE_TESTS = Object.entries({ over: "is over", under: "is under" });

interface Props<Kind extends Condition> {
  condition: Kind;
  onChange(condition: Condition): void;
}

function SizeTest({ condition, onChange }: Props<Extract<Condition, { field: "size" }>>): ReactNode {
  return (
    <>
      <RuleSelect
        label="Comparison"
        value={condition.comparison}
        options={SIZE_TESTS}
        onChange={(comparison) => onChange({ ...condition, comparison })}
      />
      <RuleInput
        label="Megabytes"
        type="number"
        min={0}
        max={1_000_000}
        step="any"
        defaultValue={Number((condition.octets / MEGABYTE).toPrecision(4))}
        onChange={(amount) => onChange({ ...condition, octets: Math.round(Number(amount) * MEGABYTE) })}
      />
      <span className="text-muted">MB</span>
    </>
  );
}

function TextTest({ condition, onChange }: Props<Exclude<Condition, { field: "size" }>>): ReactNode {
  function compareBy(test: string): void {
    const not = test.startsWith(NOT);
    const comparison = test.replace(NOT, "") as Comparison;
    onChange(condition.field === "body" ? { ...condition, not } : { ...condition, not, comparison });
  }

  return (
    <>
      {condition.field === "header" && (
        <RuleInput
          label="Header name"
          placeholder="X-Priority"
          value={condition.name}
          onChange={(name) => onChange({ ...condition, name })}
        />
      )}
      <RuleSelect
        label="Comparison"
        value={(condition.not ? NOT : "") + (condition.field === "body" ? "contains" : condition.comparison)}
        options={condition.field === "body" ? TEXT_TESTS.filter(([test]) => test.endsWith("contains")) : TEXT_TESTS}
        onChange={compareBy}
      />
      <RuleInput
        label="Text"
        required={condition.field !== "header"}
        value={condition.text}
        onChange={(text) => onChange({ ...condition, text })}
      />
    </>
  );
}

export function ConditionFields({ condition, onChange }: Props<Condition>): ReactNode {
  return (
    <>
      <RuleSelect
        label="Field"
        value={condition.field}
        options={Object.entries(FIELDS)}
        onChange={(field) => onChange(conditionOn(field, condition))}
      />
      {condition.field === "size" ? (
        <SizeTest condition={condition} onChange={onChange} />
      ) : (
        <TextTest condition={condition} onChange={onChange} />
      )}
    </>
  );
}
