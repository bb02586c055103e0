"use server";

import { z } from "zod";
import type { Owner } from "../../../server/admin/recovery/api.ts";
import { PosternError } from "../../../server/base/errors.ts";
import { services } from "../../../server/runtime/services.ts";
import type { Session } from "../../session.ts";
import { settingsAction } from "../change.ts";
import { confirmation } from "../confirmation.ts";
import { ownersFor } from "./owners.ts";
import { eraseRequest, recoverRequest } from "./schemas.ts";

async function ownerAt(session: Session, address: string): Promise<Owner> {
  const owner = (await ownersFor(session)).find((each) => each.address === address);
  if (!owner) throw new PosternError("not-found", "That is not your mail.");
  return owner;
}

export const recoverMail = settingsAction(recoverRequest, async (session, { address, filter, into }) =>
  services().deletedMail.recover(await ownerAt(session, address), filter, into),
);

/** Erases the user's own deleted mail. Only an administrator can erase a team's. */
export const eraseMail = settingsAction(eraseRequest, async (session, { address, filter, current }) => {
  if (address !== session.account.address) throw new PosternError("not-found", "That is not your mail.");
  await services().accounts.security.confirmPassword(await confirmation(session, current));
  return services().deletedMail.erase(session.account, filter);
});

const days = z.int().nullable();

export const setAutoEmpty = settingsAction(z.object({ trash: days, junk: days }), ({ account }, chosen) =>
  services().deletedMail.setAutoEmpty(account, chosen),
);
