import { type ReactNode, useState } from "react";
import type { RuleAction } from "../../../server/inbound/rules/api.ts";
import { CheckField } from "../form.tsx";
import { RuleInput, RuleSelect } from "./controls.tsx";
import { ACTIONS, actionOf, mailboxName, type RuleChoices } from "./vocabulary.ts";

/** The value of the "A new mailbox…" option. No real mailbox can have this name. */
const NEW_MAILBOX = "/";
const WIDE = "flex-[2] basis-40";

interface ActionFieldsProps {
  action: RuleAction;
  choices: RuleChoices;
  onChange(action: RuleAction): void;
}

function MailboxChoice(props: { value: string; paths: string[]; onChange(path: string): void }): ReactNode {
  const { value, paths, onChange } = props;
  const [naming, setNaming] = useState(false);
  return (
    <>
      <RuleSelect
        label="Mailbox"
        prompt="Choose a mailbox"
        className={WIDE}
        value={naming ? NEW_MAILBOX : value}
        options={[...paths.map((path) => [path, mailboxName(path)] as const), [NEW_MAILBOX, "A new mailbox…"]]}
        onChange={(path) => {
          setNaming(path === NEW_MAILBOX);
          onChange(path === NEW_MAILBOX ? "" : path);
        }}
      />
      {naming && <RuleInput label="Name of the new mailbox" placeholder="Name" value={value} onChange={onChange} />}
    </>
  );
}

function Details({ action, choices, onChange }: ActionFieldsProps): ReactNode {
  switch (action.kind) {
    case "move":
    case "copy":
      return (
        <MailboxChoice
          value={action.mailbox}
          paths={choices.mailboxes}
          onChange={(mailbox) => onChange({ ...action, mailbox })}
        />
      );
    case "label":
      return (
        <RuleSelect
          label="Label"
          prompt={choices.labels.length === 0 ? "Make a label in the mail first" : "Choose a label"}
          className={WIDE}
          value={action.keyword}
          options={choices.labels.map(({ keyword, name }) => [keyword, name])}
          onChange={(keyword) => onChange({ ...action, keyword })}
        />
      );
    case "redirect":
      return (
        <>
          <RuleInput
            label="Address"
            inputMode="email"
            placeholder="name@example.org"
            value={action.address}
            onChange={(address) => onChange({ ...action, address: address.trim() })}
          />
          <CheckField
            label="Keep a copy"
            checked={action.keepCopy}
            onChange={({ target }) => onChange({ ...action, keepCopy: target.checked })}
          />
        </>
      );
    case "reject":
      return (
        <RuleInput
          label="Reason"
          placeholder="The reason, which the sender is told"
          value={action.reason}
          onChange={(reason) => onChange({ ...action, reason })}
        />
      );
    case "discard":
      return <span className="flex-[2] basis-40 text-[13px] text-muted">It does not go to Trash.</span>;
    default:
      return null;
  }
}

export function ActionFields(props: ActionFieldsProps): ReactNode {
  const { action, onChange } = props;
  return (
    <>
      <RuleSelect
        label="Action"
        value={action.kind}
        options={Object.entries(ACTIONS)}
        onChange={(kind) => onChange(actionOf(kind))}
      />
      <Details key={action.kind} {...props} />
    </>
  );
}
