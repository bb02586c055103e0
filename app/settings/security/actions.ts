"use server";

import { z } from "zod";
import { services } from "../../../server/runtime/services.ts";
import { settingsAction } from "../change.ts";
import { confirmation } from "../confirmation.ts";

export const changePassword = settingsAction(
  z.object({ current: z.string(), password: z.string() }),
  async (session, { current, password }) => {
    const { administration, passwords, security } = services().accounts;
    const confirmed = await confirmation(session, current);
    const { address, displayName } = await administration.users.get(session.account.address);
    await passwords.requireDecent(password, [address, displayName]);
    await security.changePassword(confirmed, password);
  },
);

export const beginTotp = settingsAction(z.string(), async (session, current) =>
  services().accounts.security.beginTotp(await confirmation(session, current)),
);

export const enableTotp = settingsAction(z.string(), ({ account, token }, code) =>
  services().accounts.security.enableTotp(account.id, code, token),
);

export const disableTotp = settingsAction(z.string(), async (session, current) =>
  services().accounts.security.disableTotp(await confirmation(session, current)),
);

export const renewRecoveryCodes = settingsAction(z.string(), async (session, current) =>
  services().accounts.security.renewRecoveryCodes(await confirmation(session, current)),
);

export const createAppPassword = settingsAction(
  z.object({ current: z.string(), name: z.string() }),
  async (session, { current, name }) =>
    services().accounts.security.createAppPassword(await confirmation(session, current), name),
);

export const revokeAppPassword = settingsAction(z.int(), ({ account }, id) =>
  services().accounts.security.revokeAppPassword(account.id, id),
);
