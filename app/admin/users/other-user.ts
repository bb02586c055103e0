import { PosternError } from "../../../server/base/errors.ts";
import { services } from "../../../server/runtime/services.ts";
import type { Session } from "../../session.ts";

/**
 * Returns the user's canonical address, and refuses the administrator's own. Their own password and two-step sign-in
 * change only in the settings, which ask for the password.
 */
export async function otherUserAddress({ account }: Session, written: string): Promise<string> {
  const user = await services().accounts.administration.users.get(written);
  if (user.id === account.id) throw new PosternError("not-allowed", "You cannot do that to your own account here.");
  return user.address;
}
