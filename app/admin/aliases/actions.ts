"use server";

import { z } from "zod";
import { services } from "../../../server/runtime/services.ts";
import { adminAction } from "../guard.ts";

const alias = z.object({ address: z.string(), targets: z.array(z.string()) });

export const addAlias = adminAction(alias, (_session, { address, targets }) =>
  services().accounts.administration.aliases.create(address, targets),
);

export const updateAlias = adminAction(alias, (_session, { address, targets }) =>
  services().accounts.administration.aliases.update(address, targets),
);

export const removeAlias = adminAction(z.string(), (_session, address) =>
  services().accounts.administration.aliases.remove(address),
);
