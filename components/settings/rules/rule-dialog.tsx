import { Plus, X } from "lucide-react";
import { type ReactNode, useState } from "react";
import type { Rule } from "../../../server/inbound/rules/api.ts";
import { Button } from "../../ui/button.tsx";
import { Field } from "../../ui/field.tsx";
import { FormDialog } from "../../ui/form-dialog.tsx";
import { IconButton } from "../../ui/icon-button.tsx";
import { CheckField } from "../form.tsx";
import { ActionFields } from "./action-fields.tsx";
import { ConditionFields } from "./condition-fields.tsx";
import { RuleSelect } from "./controls.tsx";
import { actionOf, conditionOn, type RuleChoices } from "./vocabulary.ts";

const MATCHES = Object.entries({ all: "all of these hold", any: "any of these holds" });

interface LinesProps<Item> {
  noun: "Condition" | "Action";
  items: Item[];
  minimum: number;
  blank: Item;
  onChange(items: Item[]): void;
  children(item: Item, onChange: (item: Item) => void): ReactNode;
}

function Lines<Item>({ noun, items, minimum, blank, onChange, children }: LinesProps<Item>): ReactNode {
  // Each line has a stable key, so that its fields keep their state when a line above it is removed.
  const [keys, setKeys] = useState(() => items.map((_, index) => index));

  function add(): void {
    setKeys([...keys, Math.max(0, ...keys) + 1]);
    onChange([...items, blank]);
  }

  function remove(index: number): void {
    setKeys(keys.toSpliced(index, 1));
    onChange(items.toSpliced(index, 1));
  }

  return (
    <>
      {items.map((item, index) => (
        <fieldset key={keys[index]} aria-label={`${noun} ${index + 1}`} className="flex min-w-0 gap-1 max-sm:mb-3">
          <div className="flex min-w-0 grow flex-wrap items-center gap-2">
            {children(item, (changed) => onChange(items.with(index, changed)))}
          </div>
          <IconButton
            icon={X}
            label={`Remove ${noun.toLowerCase()}`}
            className="md:mt-0.5"
            disabled={items.length <= minimum}
            onClick={() => remove(index)}
          />
        </fieldset>
      ))}
      <Button variant="quiet" size="small" className="-ml-2 self-start" onClick={add}>
        <Plus aria-hidden className="size-4" />
        Add {noun.toLowerCase()}
      </Button>
    </>
  );
}

interface RuleDialogProps {
  title: string;
  initial: Rule;
  choices: RuleChoices;
  /** Returns an error message, or null if the rule was saved. */
  onSave(rule: Rule): Promise<string | null>;
  onClose(): void;
}

export function RuleDialog({ title, initial, choices, onSave, onClose }: RuleDialogProps): ReactNode {
  const [rule, setRule] = useState(initial);
  const change = (part: Partial<Rule>): void => setRule({ ...rule, ...part });
  return (
    <FormDialog title={title} width="large" submitLabel="Save rule" onSubmit={() => onSave(rule)} onClose={onClose}>
      <Field
        label="Name"
        placeholder="Optional"
        dir="auto"
        value={rule.name}
        onChange={({ target }) => change({ name: target.value })}
      />
      <div className="flex flex-col gap-2">
        <div className="flex items-center gap-2 font-medium">
          {rule.conditions.length === 0 ? "For every message" : "If"}
          {rule.conditions.length > 1 && (
            <RuleSelect
              label="How many conditions must hold"
              className="w-auto!"
              value={rule.match}
              options={MATCHES}
              onChange={(match) => change({ match })}
            />
          )}
        </div>
        <Lines
          noun="Condition"
          items={rule.conditions}
          minimum={0}
          blank={conditionOn("subject")}
          onChange={(conditions) => change({ conditions })}
        >
          {(condition, onChange) => <ConditionFields condition={condition} onChange={onChange} />}
        </Lines>
      </div>
      <div className="flex flex-col gap-2">
        <p className="font-medium">Then</p>
        <Lines
          noun="Action"
          items={rule.actions}
          minimum={1}
          blank={actionOf("mark-read")}
          onChange={(actions) => change({ actions })}
        >
          {(action, onChange) => <ActionFields action={action} choices={choices} onChange={onChange} />}
        </Lines>
      </div>
      {rule.actions.some(({ kind }) => kind === "reject") ? (
        <p className="text-[13px] text-muted">A rule that rejects runs before all others, and does nothing else.</p>
      ) : (
        <CheckField
          label="Skip the later rules for mail that matches"
          checked={rule.stop}
          onChange={({ target }) => change({ stop: target.checked })}
        />
      )}
    </FormDialog>
  );
}
