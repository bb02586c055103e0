import type { Metadata } from "next";
import { redirect } from "next/navigation";
import type { ReactNode } from "react";
import { AccountCard } from "../../components/account/account-card.tsx";
import { AutoRetry } from "../../components/account/auto-retry.tsx";
import { returnPath } from "../origin.ts";
import { sessionOrOutage } from "../session.ts";

export const metadata: Metadata = { title: "Out of reach · Postern" };

/**
 * The page that waits for the database to come back. `error.tsx` cannot do this, because Next does not tell it why a
 * page failed.
 */
export default async function UnavailablePage({
  searchParams,
}: {
  searchParams: Promise<{ next?: unknown }>;
}): Promise<ReactNode> {
  if ((await sessionOrOutage()) !== "outage") redirect(returnPath((await searchParams).next));
  return (
    <AccountCard
      title="Your mail is out of reach"
      intro="The server cannot reach its database just now. This page goes on by itself as soon as it can."
    >
      <AutoRetry />
    </AccountCard>
  );
}
