import Link from "next/link";
import type { ReactNode } from "react";
import { CopyList } from "../../../components/settings/copy.tsx";
import { Section, SettingsPage } from "../../../components/settings/page.tsx";
import { Callout } from "../../../components/settings/rows.tsx";
import { buttonClass } from "../../../components/ui/button.tsx";
import { APPLE_PROFILE_PATH, profileServers } from "../../../server/domains/apple-profile.ts";
import { services } from "../../../server/runtime/services.ts";
import { pageSession } from "../../session.ts";

const USES = [
  { protocol: "IMAP", title: "Incoming mail (IMAP)", description: "Keeps the app and the webmail in step." },
  { protocol: "SMTP", title: "Outgoing mail (SMTP)", description: "It needs the same user name and password." },
  { protocol: "POP3", title: "POP3", description: "Only for an app without IMAP. It downloads the Inbox alone." },
] as const;

const SECURITY = { TLS: "SSL/TLS", STARTTLS: "STARTTLS" } as const;

export default async function MailAppsPage(): Promise<ReactNode> {
  const { account } = await pageSession("/settings/apps");
  const { accounts, domains } = services();
  const { totp } = await accounts.security.status(account.id);
  const endpoints = domains.clientSettings();
  const [own] = await accounts.senders(account);
  const profileQuery = new URLSearchParams({ emailaddress: account.address, ...(own?.name && { name: own.name }) });
  const appPasswords = (
    <Link href="/settings/security" prefetch={false} className={buttonClass({ size: "small" })}>
      App passwords
    </Link>
  );
  return (
    <SettingsPage
      title="Mail apps"
      intro="Many apps find these settings from your address. If yours asks for them, copy them from here."
    >
      {totp && (
        <Callout tone="warning" action={appPasswords}>
          Two-step sign-in is on, so a mail app needs an app password in place of your own.
        </Callout>
      )}
      {profileServers(endpoints) && (
        <Section
          title="iPhone, iPad and Mac"
          description="A profile sets up Apple Mail for you. Download it with Safari, then open Settings to install it. It is not signed, and asks for your password."
        >
          <a href={`${APPLE_PROFILE_PATH}?${profileQuery}`} className={`${buttonClass({})} self-start`}>
            Download profile
          </a>
        </Section>
      )}
      {USES.map(({ protocol, title, description }) => {
        const [best, other] = endpoints.filter((endpoint) => endpoint.protocol === protocol);
        if (best === undefined) return null;
        return (
          <Section key={protocol} title={title} description={description}>
            <CopyList
              of={protocol}
              lines={[
                { label: "Server", value: best.host },
                { label: "Port", value: String(best.port) },
                { label: "Security", value: SECURITY[best.security], plain: true },
                { label: "User name", value: account.address },
                { label: "Password", value: totp ? "An app password" : "Your own, or an app password", plain: true },
              ]}
            />
            {other && (
              <p className="text-[13px] text-muted">
                Port {other.port} works too, with {SECURITY[other.security]}.
              </p>
            )}
          </Section>
        );
      })}
      {endpoints.length === 0 && <Callout tone="plain">This server has IMAP, POP3 and submission turned off.</Callout>}
    </SettingsPage>
  );
}
