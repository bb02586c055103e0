import type { ReactNode } from "react";
import { AccountCard } from "../components/account/account-card.tsx";
import { INBOX_PATH } from "../components/mail/location.ts";
import { buttonClass } from "../components/ui/button.tsx";

export default function NotFound(): ReactNode {
  return (
    <AccountCard title="There is no such page" intro="The link may be incomplete, or it may be for another account.">
      <title>Not found · Postern</title>
      <a href={INBOX_PATH} className={buttonClass({ variant: "primary" })}>
        Go to Inbox
      </a>
    </AccountCard>
  );
}
