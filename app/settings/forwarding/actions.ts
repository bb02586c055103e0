"use server";

import { z } from "zod";
import { services } from "../../../server/runtime/services.ts";
import { settingsAction } from "../change.ts";

export const setForwarding = settingsAction(
  z.object({ targets: z.array(z.string()).readonly(), keepCopy: z.boolean() }),
  ({ account }, forwarding) => services().accounts.setForwarding(account, forwarding),
);
