"use server";

import { z } from "zod";
import { services } from "../../../server/services.ts";
import { adminAction } from "../guard.ts";

export const addDomain = adminAction(z.string(), (_session, name) =>
  services().accounts.administration.domains.add(name),
);

export const removeDomain = adminAction(z.string(), (_session, name) =>
  services().accounts.administration.domains.remove(name),
);
