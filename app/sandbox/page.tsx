import type { Metadata } from "next";
import { headers } from "next/headers";
import { notFound } from "next/navigation";
import type { ReactNode } from "react";
import { AccountCard } from "../../components/account/account-card.tsx";
import { AccountSwitch } from "../../components/sandbox/account-switch.tsx";
import { FormError } from "../../components/ui/field.tsx";
import { services } from "../../server/runtime/services.ts";
import { objectionToHost } from "../../server/sandbox/guard.ts";
import { findSession } from "../session.ts";
import { switchAccount } from "./actions.ts";

export const metadata: Metadata = { title: "Switch account · Postern" };

const MAX_LISTED = 1000;

export default async function SandboxPage(): Promise<ReactNode> {
  const { settings, accounts } = services();
  if (!settings.sandbox) notFound();
  const objection = objectionToHost((await headers()).get("host"), settings);
  const users = objection === null ? await accounts.administration.users.list({ limit: MAX_LISTED }) : [];
  return (
    <AccountCard title="Switch account" intro="In the sandbox, every account opens without its password.">
      <FormError message={objection} />
      {objection === null && (
        <AccountSwitch
          addresses={users.map(({ address }) => address)}
          current={(await findSession())?.account.address}
          open={switchAccount}
        />
      )}
    </AccountCard>
  );
}
