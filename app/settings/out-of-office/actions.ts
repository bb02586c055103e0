"use server";

import { services } from "../../../server/runtime/services.ts";
import { settingsAction } from "../change.ts";
import { replySchema, withInstants } from "./days.ts";

export const saveOutOfOffice = settingsAction(replySchema, async ({ account }, reply) => {
  await services()
    .rules.account(account.id)
    .saveFilters({ outOfOffice: withInstants(reply) });
});
