"use client";

import type { ReactNode } from "react";
import { AccountCard } from "../components/account/account-card.tsx";
import { Button } from "../components/ui/button.tsx";

export default function ErrorPage(): ReactNode {
  return (
    <AccountCard
      title="This page could not be shown"
      intro="Try again in a moment. If it keeps happening, the server's log may say why."
    >
      <title>Error · Postern</title>
      <Button variant="primary" onClick={() => location.reload()}>
        Try again
      </Button>
    </AccountCard>
  );
}
