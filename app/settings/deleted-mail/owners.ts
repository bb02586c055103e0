import type { Owner } from "../../../server/admin/recovery/api.ts";
import { services } from "../../../server/runtime/services.ts";
import type { Session } from "../../session.ts";

/** The accounts whose deleted mail the user may bring back: their own, and their teams'. */
export async function ownersFor({ account }: Session): Promise<Owner[]> {
  return [account, ...(await services().accounts.teams.of(account.id))];
}
