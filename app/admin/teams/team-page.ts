import { redirect } from "next/navigation";
import type { TeamWithMembers } from "../../../server/accounts/teams/api.ts";
import { services } from "../../../server/runtime/services.ts";
import { adminPage } from "../guard.ts";
import { nameIn } from "../segment.ts";

export interface TeamPageProps {
  params: Promise<{ address: string }>;
}

/** Guards one of a team's pages, and finds the team. One that has just been deleted leads back to the list. */
export async function teamPage({ params }: TeamPageProps, below = ""): Promise<TeamWithMembers> {
  const segment = (await params).address;
  await adminPage(`/admin/teams/${segment}${below}`);
  return (await services().accounts.administration.teams.find(nameIn(segment))) ?? redirect("/admin/teams");
}
