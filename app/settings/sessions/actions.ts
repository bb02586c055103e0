"use server";

import { z } from "zod";
import { services } from "../../../server/runtime/services.ts";
import { settingsAction } from "../change.ts";

export const endListedSession = settingsAction(z.string(), ({ account }, id) =>
  services().accounts.sessions.revokeListed(account.id, id),
);

export const endOtherSessions = settingsAction(z.null(), ({ token }) =>
  services().accounts.sessions.revokeOthers(token),
);

export const disconnectAddress = settingsAction(z.string(), ({ account }, ip) =>
  services().accounts.signIns.disconnect(account.id, ip),
);
