import type { Owner } from "../../../server/admin/recovery/api.ts";
import type { AccountId } from "../../../server/store/types.ts";
import type { Session } from "../../session.ts";

/** The accounts whose deleted mail the user may bring back: their own, and those that they manage, such as a team's. */
export async function ownersFor({ account, webmail }: Session): Promise<Owner[]> {
  const managed = (await webmail.overview()).shared.filter(({ delegated }) => delegated === "manage");
  return [account, ...managed.map(({ owner, address }) => ({ id: owner as AccountId, address }))];
}
