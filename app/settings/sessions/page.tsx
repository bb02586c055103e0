import Bowser from "bowser";
import type { ReactNode } from "react";
import { ActionButton } from "../../../components/settings/action-buttons.tsx";
import { Section, SettingsPage } from "../../../components/settings/page.tsx";
import { Badge, Row, Rows } from "../../../components/settings/rows.tsx";
import { When } from "../../../components/settings/when.tsx";
import { services } from "../../../server/runtime/services.ts";
import { pageSession } from "../../session.ts";
import { endListedSession, endOtherSessions } from "./actions.ts";

const PROTOCOLS: Record<string, string> = {
  web: "Webmail",
  imap: "IMAP",
  pop3: "POP3",
  smtp: "SMTP",
  managesieve: "ManageSieve",
};

function browserName(userAgent: string): string {
  const found = userAgent === "" ? null : Bowser.parse(userAgent);
  return [found?.browser.name || "Unknown browser", found?.os.name].filter(Boolean).join(" on ");
}

export default async function SessionsPage(): Promise<ReactNode> {
  const { account, token } = await pageSession("/settings/sessions");
  const { sessions, security } = services().accounts;
  const [active, logins] = await Promise.all([sessions.list(account.id, token), security.recentLogins(account.id)]);
  const ordered = active.toSorted((a, b) => Number(b.current) - Number(a.current));
  return (
    <SettingsPage title="Sessions" intro="If you see something here that was not you, change your password.">
      <Section title="Signed-in browsers" description="A browser stays signed in for 30 days.">
        <Rows label="Signed-in browsers">
          {ordered.map(({ id, current, userAgent, address, createdAt, seenAt }) => (
            <Row
              key={id}
              title={browserName(userAgent)}
              detail={
                <>
                  {address} · Signed in <When time={createdAt} />
                  {!current && (
                    <>
                      {" "}
                      · Active <When time={seenAt} />
                    </>
                  )}
                </>
              }
            >
              {current ? (
                <Badge tone="good">This browser</Badge>
              ) : (
                <ActionButton size="small" action={endListedSession} input={id} done="That browser is signed out">
                  Sign out
                </ActionButton>
              )}
            </Row>
          ))}
        </Rows>
        {active.length > 1 && (
          <ActionButton className="self-start" action={endOtherSessions} input={null} done="The others are signed out">
            Sign out all others
          </ActionButton>
        )}
      </Section>
      <Section title="Recent logins" description="The latest from each address, by each protocol and password.">
        <Rows label="Recent logins" empty="No login has been recorded yet.">
          {logins.map(({ protocol, address, appPassword, at }) => (
            <Row
              key={JSON.stringify([protocol, address, appPassword])}
              title={PROTOCOLS[protocol] ?? protocol}
              detail={`${address} · ${appPassword === null ? "Your password" : `App password “${appPassword}”`}`}
            >
              <span className="text-[13px] text-muted tabular-nums">
                <When time={at} />
              </span>
            </Row>
          ))}
        </Rows>
      </Section>
    </SettingsPage>
  );
}
