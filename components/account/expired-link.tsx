import type { ReactNode } from "react";
import { buttonClass } from "../ui/button.tsx";
import { AccountCard } from "./account-card.tsx";

/** The page behind a one-time link that cannot be used. `advice` says why, and what to do next. */
export function ExpiredLink({ advice }: { advice: string }): ReactNode {
  return (
    <AccountCard title="This link no longer works" intro={advice}>
      <a href="/login" className={buttonClass({ variant: "primary" })}>
        Go to sign in
      </a>
    </AccountCard>
  );
}
