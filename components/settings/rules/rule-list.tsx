"use client";

import { ArrowDown, ArrowUp, Ellipsis, Pause, Play, Plus, Trash2 } from "lucide-react";
import { type ReactNode, startTransition, useOptimistic, useState } from "react";
import type { Rule } from "../../../server/inbound/rules/api.ts";
import { Button } from "../../ui/button.tsx";
import { IconButton } from "../../ui/icon-button.tsx";
import { Menu, MenuItem, MenuSeparator } from "../../ui/menu.tsx";
import { type ServerAction, useCalls } from "../call.ts";
import { Badge, Row, Rows } from "../rows.tsx";
import { RuleDialog } from "./rule-dialog.tsx";
import { describeActions, describeConditions, NEW_RULE, type RuleChoices } from "./vocabulary.ts";

interface RuleListProps {
  rules: Rule[];
  choices: RuleChoices;
  /** Disables editing, while the user's own Sieve script is active. */
  locked: boolean;
  save: ServerAction<{ before: Rule[]; rules: Rule[] }>;
}

export function RuleList({ rules: saved, choices, locked, save }: RuleListProps): ReactNode {
  const { run, submit } = useCalls();
  const [rules, show] = useOptimistic(saved);
  /** The index of the rule in the dialog. An index past the end means a new rule. */
  const [editing, setEditing] = useState<number | null>(null);

  function change(before: Rule[], after: Rule[], done: string, undoable = true): void {
    startTransition(() => {
      show(after);
      return run(
        save({ before, rules: after }),
        done,
        undoable ? () => change(after, before, "Undone", false) : undefined,
      );
    });
  }

  function controls(rule: Rule, index: number, name: string): ReactNode {
    const others = rules.toSpliced(index, 1);
    const moveTo = (place: number): void => change(rules, others.toSpliced(place, 0, rule), "Rule moved");
    const toggled = rules.with(index, { ...rule, enabled: !rule.enabled });
    return (
      <>
        <Button size="small" aria-label={`Edit ${name}`} onClick={() => setEditing(index)}>
          Edit
        </Button>
        <Menu trigger={<IconButton icon={Ellipsis} label={`Options for ${name}`} />}>
          <MenuItem icon={ArrowUp} disabled={index === 0} onSelect={() => moveTo(index - 1)}>
            Move up
          </MenuItem>
          <MenuItem icon={ArrowDown} disabled={index === others.length} onSelect={() => moveTo(index + 1)}>
            Move down
          </MenuItem>
          <MenuItem
            icon={rule.enabled ? Pause : Play}
            onSelect={() => change(rules, toggled, rule.enabled ? "Rule turned off" : "Rule turned on")}
          >
            {rule.enabled ? "Turn off" : "Turn on"}
          </MenuItem>
          <MenuSeparator />
          <MenuItem icon={Trash2} onSelect={() => change(rules, others, "Rule deleted")}>
            Delete
          </MenuItem>
        </Menu>
      </>
    );
  }

  return (
    <div className="flex flex-col gap-3">
      <Rows label="Rules" empty="You have no rules. One can file a newsletter, or star mail from someone who matters.">
        {rules.map((rule, index) => {
          const conditions = describeConditions(rule);
          const name = rule.name || conditions;
          return (
            <Row
              key={index}
              title={
                <>
                  <bdi>{name}</bdi>
                  {!rule.enabled && <Badge>Off</Badge>}
                </>
              }
              detail={`${rule.name && `${conditions} → `}${describeActions(rule, choices.labels)}`}
            >
              {!locked && controls(rule, index, name)}
            </Row>
          );
        })}
      </Rows>
      <Button variant="primary" className="self-start" disabled={locked} onClick={() => setEditing(rules.length)}>
        <Plus aria-hidden className="size-4" />
        New rule
      </Button>
      {editing !== null && (
        <RuleDialog
          title={editing < rules.length ? "Edit rule" : "New rule"}
          initial={rules[editing] ?? NEW_RULE}
          choices={choices}
          onSave={(rule) => submit(save({ before: rules, rules: rules.toSpliced(editing, 1, rule) }), "Rule saved")}
          onClose={() => setEditing(null)}
        />
      )}
    </div>
  );
}
