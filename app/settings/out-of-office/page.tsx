import type { ReactNode } from "react";
import { Section, SettingsPage } from "../../../components/settings/page.tsx";
import { Callout } from "../../../components/settings/rows.tsx";
import { ReplyForm } from "../../../components/settings/rules/reply-form.tsx";
import { When } from "../../../components/settings/when.tsx";
import type { OutOfOffice } from "../../../server/inbound/rules/api.ts";
import { services } from "../../../server/runtime/services.ts";
import { pageSession } from "../../session.ts";
import { readRegion } from "../frame.tsx";
import { FilterNotices } from "../rules/filter-notices.tsx";
import { saveOutOfOffice } from "./actions.ts";
import { withDays } from "./days.ts";

function ReplyStatus({ reply: { from, until } }: { reply: OutOfOffice }): ReactNode {
  if (until !== null && until <= Date.now()) {
    return <Callout tone="plain">The last day has passed, so no replies are being sent.</Callout>;
  }
  return (
    <Callout tone="good">
      {from !== null && from > Date.now() ? (
        <>
          Replies will be sent from <When time={from} />
        </>
      ) : (
        "Replies are being sent"
      )}
      {" until "}
      {until === null ? "you turn them off" : <When time={until - 1} />}.
    </Callout>
  );
}

export default async function OutOfOfficePage(): Promise<ReactNode> {
  const { account } = await pageSession("/settings/out-of-office");
  const state = await services().rules.account(account.id).filters();
  const { timeZone } = await readRegion();
  return (
    <SettingsPage title="Out of office">
      <FilterNotices state={state} />
      {state.inForce === "generated" && state.outOfOffice.enabled && <ReplyStatus reply={state.outOfOffice} />}
      <Section
        title="Automatic reply"
        description="Tells people who write to you that you are away. Mailing lists and automatic mail are never answered."
      >
        <ReplyForm
          reply={withDays(state.outOfOffice, timeZone)}
          locked={state.inForce === "hand-written"}
          save={saveOutOfOffice}
        />
      </Section>
    </SettingsPage>
  );
}
