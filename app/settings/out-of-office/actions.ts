"use server";

import { z } from "zod";
import { services } from "../../../server/runtime/services.ts";
import { settingsAction } from "../change.ts";
import { withInstants } from "./days.ts";

const day = z.iso.date().or(z.literal(""));

export const saveOutOfOffice = settingsAction(
  z.object({
    enabled: z.boolean(),
    subject: z.string(),
    text: z.string(),
    days: z.number(),
    firstDay: day,
    lastDay: day,
    timeZone: z.string(),
  }),
  async ({ account }, reply) => {
    await services()
      .rules.account(account.id)
      .saveFilters({ outOfOffice: withInstants(reply) });
  },
);
