"use server";

import { services } from "../../../../../server/runtime/services.ts";
import { confirmation } from "../../../../settings/confirmation.ts";
import { eraseRequest, recoverRequest } from "../../../../settings/deleted-mail/schemas.ts";
import { adminAction } from "../../../guard.ts";

export const recoverUserMail = adminAction(recoverRequest, async (_session, { address, filter, into }) => {
  const { accounts, deletedMail } = services();
  return deletedMail.recover(await accounts.administration.users.get(address), filter, into);
});

export const eraseUserMail = adminAction(eraseRequest, async (session, { address, filter, current }) => {
  const { accounts, deletedMail } = services();
  await accounts.security.confirmPassword(await confirmation(session, current));
  return deletedMail.erase(await accounts.administration.users.get(address), filter);
});
