import type { Confirmation } from "../../server/accounts/security/api.ts";
import { passwordClient } from "../password-form.ts";
import type { Session } from "../session.ts";

/** Builds the `Confirmation` for an action that asks the signed-in user for their password again. */
export async function confirmation({ account, token }: Session, password: string): Promise<Confirmation> {
  const { address } = await passwordClient();
  return { account, password, token, origin: { protocol: "web", address } };
}
