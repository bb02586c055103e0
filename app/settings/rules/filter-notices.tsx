import Link from "next/link";
import type { ReactNode } from "react";
import { ActionButton, ConfirmButton } from "../../../components/settings/action-buttons.tsx";
import { Callout } from "../../../components/settings/rows.tsx";
import { When } from "../../../components/settings/when.tsx";
import { buttonClass } from "../../../components/ui/button.tsx";
import type { FilterState } from "../../../server/inbound/rules/api.ts";
import { activateFilters } from "./actions.ts";

const IN_FORCE = "Your rules and out-of-office reply are in force";

export function FailureNotice({ state: { failure } }: { state: FilterState }): ReactNode {
  if (failure === null) return null;
  return (
    <Callout tone="danger">
      Filtering failed on <When time={failure.at} />, and the message was kept. Line {failure.line}: {failure.message}
    </Callout>
  );
}

/**
 * Warns when the rules and the out-of-office reply are not running: filtering is off or has failed, or the user's own
 * script is active.
 */
export function FilterNotices({ state }: { state: FilterState }): ReactNode {
  const { inForce, script, rules, outOfOffice } = state;
  if (inForce === "generated") return <FailureNotice state={state} />;
  if (inForce === "none") {
    if (rules.length === 0 && !outOfOffice.enabled) return null;
    const turnOn = (
      <ActionButton size="small" action={activateFilters} input={{ takeOver: false }} done={IN_FORCE}>
        Turn on
      </ActionButton>
    );
    return (
      <Callout tone="warning" action={turnOn}>
        Filtering is off, so your rules and out-of-office reply do not run. Saving a change turns both on.
      </Callout>
    );
  }
  const choices = (
    <div className="flex flex-wrap gap-2">
      <Link href="/settings/sieve" prefetch={false} className={buttonClass({ size: "small" })}>
        See the script
      </Link>
      <ConfirmButton
        label="Switch"
        size="small"
        question="Stop using your own script?"
        action={activateFilters}
        input={{ takeOver: true }}
        done={IN_FORCE}
      >
        The rules and out-of-office reply of these pages will run in place of “{script}”. The script is kept, and you
        can make it active again.
      </ConfirmButton>
    </div>
  );
  return (
    <Callout tone="warning" action={choices}>
      Your own Sieve script, “{script}”, filters your mail. To use this page, switch from it.
    </Callout>
  );
}
