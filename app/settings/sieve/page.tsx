import Link from "next/link";
import type { ReactNode } from "react";
import { ActionButton, ConfirmButton } from "../../../components/settings/action-buttons.tsx";
import { Section, SettingsPage } from "../../../components/settings/page.tsx";
import { Badge, Row, Rows } from "../../../components/settings/rows.tsx";
import { ScriptEditor } from "../../../components/settings/rules/script-editor.tsx";
import { scriptPath } from "../../../components/settings/sections.ts";
import { buttonClass } from "../../../components/ui/button.tsx";
import type { ScriptInfo } from "../../../server/inbound/rules/api.ts";
import { filtersOf } from "../../../server/inbound/rules/generate.ts";
import { services } from "../../../server/runtime/services.ts";
import { pageSession } from "../../session.ts";
import { FailureNotice } from "../rules/filter-notices.tsx";
import { activateScript, deleteScript, saveScript } from "./actions.ts";

const SMALL = buttonClass({ size: "small" });

/** `active` is the name of the script that runs now. */
function ScriptRow({ script: { name }, active }: { script: ScriptInfo; active: string | null }): ReactNode {
  const runs = name === active;
  return (
    <Row
      title={
        <>
          <bdi>{name}</bdi>
          {runs && <Badge tone="good">Active</Badge>}
        </>
      }
    >
      <Link href={scriptPath(name)} prefetch={false} scroll={false} aria-label={`Open ${name}`} className={SMALL}>
        Open
      </Link>
      <ActionButton
        size="small"
        aria-label={`${runs ? "Turn off" : "Activate"} ${name}`}
        action={activateScript}
        input={runs ? null : name}
        undo={active}
        done={runs ? "Filtering is off" : `“${name}” now filters your mail`}
      >
        {runs ? "Turn off" : "Activate"}
      </ActionButton>
      {!runs && (
        <ConfirmButton
          label="Delete"
          aria-label={`Delete ${name}`}
          size="small"
          question="Delete this script?"
          action={deleteScript}
          input={name}
          done="Script deleted"
        >
          “{name}” is deleted for good, with any rules and out-of-office reply that it holds.
        </ConfirmButton>
      )}
    </Row>
  );
}

/** Lists the scripts, and edits the one that `?script=` names. An empty name starts a new script. */
export default async function SievePage({
  searchParams,
}: {
  searchParams: Promise<{ script?: unknown }>;
}): Promise<ReactNode> {
  const { account } = await pageSession("/settings/sieve");
  const own = services().rules.account(account.id);
  const [scripts, state, { script: asked }] = await Promise.all([own.list(), own.filters(), searchParams]);
  const wanted = asked ?? state.script ?? scripts[0]?.name;
  const name = scripts.find((script) => script.name === wanted)?.name ?? null;
  const source = name === null ? "" : await own.get(name);
  const generated = filtersOf(source) !== null;
  const description = generated
    ? "The Rules and Out of office pages write this script. Your changes are saved as a copy, which runs once you activate it."
    : "A script is checked when you save it, and saved only if it has no faults.";
  return (
    <SettingsPage
      title="Sieve scripts"
      intro="Sieve is the language behind the rules. One script is active at a time, so your own runs in place of the rules and the out-of-office reply."
      actions={
        <Link href={scriptPath("")} prefetch={false} className={buttonClass()}>
          New script
        </Link>
      }
    >
      <FailureNotice state={state} />
      {scripts.length > 0 && (
        <Rows label="Scripts">
          {scripts.map((script) => (
            <ScriptRow key={script.name} script={script} active={state.script} />
          ))}
        </Rows>
      )}
      <Section wide title={name ?? "New script"} description={description}>
        <ScriptEditor
          key={name}
          name={generated ? null : name}
          // Strip the leading comments of a generated script. They hold the rules as data, and would be wrong in an
          // edited copy.
          source={generated ? source.replace(/^(#.*\r?\n)+/, "") : source}
          save={saveScript}
        />
      </Section>
    </SettingsPage>
  );
}
