"use server";

import { z } from "zod";
import { services } from "../../../server/runtime/services.ts";
import { adminAction } from "../guard.ts";

export const addDomain = adminAction(z.string(), (_session, name) =>
  services().accounts.administration.domains.add(name),
);

export const addDomainAlias = adminAction(
  z.object({ name: z.string(), aliasOf: z.string() }),
  (_session, { name, aliasOf }) => services().accounts.administration.domains.add(name, { aliasOf }),
);

export const setDomainAlias = adminAction(
  z.object({ name: z.string(), aliasOf: z.string().nullable() }),
  (_session, { name, aliasOf }) => services().accounts.administration.domains.setAliasOf(name, aliasOf),
);

export const removeDomain = adminAction(z.string(), (_session, name) =>
  services().accounts.administration.domains.remove(name),
);

export const startRotation = adminAction(z.string(), (_session, name) => services().domains.rotation.start(name));

export const finishRotation = adminAction(z.string(), (_session, name) => services().domains.rotation.finish(name));

export const cancelRotation = adminAction(z.string(), (_session, name) => services().domains.rotation.cancel(name));
