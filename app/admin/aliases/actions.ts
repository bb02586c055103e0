"use server";

import { z } from "zod";
import { services } from "../../../server/runtime/services.ts";
import { adminAction } from "../guard.ts";

const alias = z.object({ address: z.string(), targets: z.array(z.string()), membersOnly: z.boolean().optional() });

export const addAlias = adminAction(alias, (_session, { address, targets, ...options }) =>
  services().accounts.administration.aliases.create(address, targets, options),
);

export const updateAlias = adminAction(alias, (_session, { address, targets, ...options }) =>
  services().accounts.administration.aliases.update(address, targets, options),
);

export const removeAlias = adminAction(z.string(), (_session, address) =>
  services().accounts.administration.aliases.remove(address),
);
