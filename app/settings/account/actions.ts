"use server";

import { z } from "zod";
import { services } from "../../../server/runtime/services.ts";
import { settingsAction } from "../change.ts";

export const setDisplayName = settingsAction(z.string(), async ({ account }, displayName) => {
  await services().accounts.administration.users.update(account.address, { displayName });
});
