"use client";

import { type ReactNode, useState } from "react";
import type { SenderRule, SenderRuleKind } from "../../../server/sender-checks/rules/api.ts";
import { Field } from "../../ui/field.tsx";
import { ActionButton } from "../action-buttons.tsx";
import { type ServerAction, useCalls } from "../call.ts";
import { SettingsForm } from "../form.tsx";
import { Section } from "../page.tsx";
import { Badge, Row, Rows } from "../rows.tsx";

interface Wording {
  title: string;
  description: string;
  label: string;
  hint: string;
  submit: string;
  /** The word for a sender on this list, such as "Blocked". */
  state: string;
}

const WORDING: Record<SenderRuleKind, Wording> = {
  block: {
    title: "Blocked senders",
    description: "Their new mail goes to Junk, whatever the rules say. They are not told.",
    label: "Sender to block",
    hint: "An address such as offers@example.org, or a domain, which includes its subdomains.",
    submit: "Block",
    state: "Blocked",
  },
  allow: {
    title: "Allowed senders",
    description:
      "Their mail is kept out of Junk if their domain confirms that it is theirs. A forger who uses their address gains nothing.",
    label: "Sender to allow",
    hint: "An address such as ada@example.org, or a domain, which includes its subdomains.",
    submit: "Allow",
    state: "Allowed",
  },
  trust: {
    title: "Trusted lists and forwarders",
    description:
      "Mail that a list or forwarder passes on can look forged, and then goes to Junk or is refused. If it provably came through one of these, it is treated like any other mail.",
    label: "List or forwarder",
    hint: "A List-Id such as dev.lists.example.org, or the domain that sends the mail on.",
    submit: "Trust",
    state: "Trusted",
  },
};

interface SenderSectionsProps {
  rules: SenderRule[];
  /** The site-wide rules, which a user can see but not change. */
  siteRules?: SenderRule[];
  change: ServerAction<SenderRule & { present: boolean }>;
}

export function SenderSections(props: SenderSectionsProps): ReactNode {
  return (["block", "allow", "trust"] as const).map((kind) => <RuleSection key={kind} kind={kind} {...props} />);
}

function RuleSection({
  kind,
  rules,
  siteRules = [],
  change,
}: SenderSectionsProps & { kind: SenderRuleKind }): ReactNode {
  const wording = WORDING[kind];
  const isListed = (rule: SenderRule): boolean => rule.kind === kind;
  const { submit } = useCalls();
  // Counts additions. It is the field's React key, so the field is emptied after each one.
  const [added, setAdded] = useState(0);

  async function add(field: (name: string) => string): Promise<string | null> {
    const refusal = await submit(change({ kind, name: field("name"), present: true }), wording.state);
    if (refusal === null) setAdded(added + 1);
    return refusal;
  }

  const ownRows = rules.filter(isListed).map((rule) => (
    <Row key={rule.name} title={rule.name}>
      <ActionButton
        size="small"
        aria-label={`Remove ${rule.name}`}
        action={change}
        input={{ ...rule, present: false }}
        undo={{ ...rule, present: true }}
        done={`${rule.name} is no longer ${wording.state.toLowerCase()}`}
      >
        Remove
      </ActionButton>
    </Row>
  ));
  const siteRows = siteRules.filter(isListed).map(({ name }) => (
    <Row key={`site ${name}`} title={name}>
      <Badge>For everyone</Badge>
    </Row>
  ));

  return (
    <Section title={wording.title} description={wording.description}>
      <Rows label={wording.title} empty="None yet.">
        {[...ownRows, ...siteRows]}
      </Rows>
      <SettingsForm submitLabel={wording.submit} onSubmit={add}>
        <Field
          key={added}
          label={wording.label}
          name="name"
          required
          spellCheck={false}
          autoCapitalize="none"
          autoComplete="off"
          hint={wording.hint}
        />
      </SettingsForm>
    </Section>
  );
}
