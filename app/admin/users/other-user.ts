import { PosternError } from "../../../server/base/errors.ts";
import { services } from "../../../server/runtime/services.ts";
import type { Session } from "../../session.ts";

/** One's own password and second step change only in the settings, which ask for the password. */
export async function otherUserAddress({ account }: Session, written: string): Promise<string> {
  const user = await services().accounts.administration.users.get(written);
  if (user.id === account.id) throw new PosternError("not-allowed", "You cannot do that to your own account here.");
  return user.address;
}
