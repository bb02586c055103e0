import type { Owner } from "../../../server/admin/recovery/api.ts";
import type { Session } from "../../session.ts";

/** The accounts whose deleted mail the user may bring back. */
export async function ownersFor({ account }: Session): Promise<Owner[]> {
  return [account];
}
