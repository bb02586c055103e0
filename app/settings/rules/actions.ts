"use server";

import { z } from "zod";
import { services } from "../../../server/runtime/services.ts";
import { settingsAction } from "../change.ts";
import { replaceRules, rulesChangeSchema } from "./replace-rules.ts";

export const saveRules = settingsAction(rulesChangeSchema, ({ account }, change) => replaceRules(account.id, change));

export const activateFilters = settingsAction(z.object({ takeOver: z.boolean() }), async ({ account }, options) => {
  await services().rules.account(account.id).saveFilters({}, options);
});
