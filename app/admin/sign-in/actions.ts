"use server";

import { z } from "zod";
import { services } from "../../../server/runtime/services.ts";
import type { AccountId } from "../../../server/store/types.ts";
import { adminAction } from "../guard.ts";

const address = z.string();

async function idOf(written: string): Promise<AccountId> {
  return (await services().accounts.administration.users.get(written)).id;
}

export const setSignInPolicy = adminAction(
  z.object({
    twoStep: z.enum(["optional", "administrators", "everyone"]),
    appPasswordsOnly: z.boolean(),
    strongPasswords: z.boolean(),
  }),
  (_session, policy) => services().accounts.sitePolicy.set(policy),
);

export const unlockUser = adminAction(address, async (_session, address) =>
  services().accounts.signIns.unlockAccount(await idOf(address)),
);

export const unlockNetwork = adminAction(z.string(), (_session, network) =>
  services().accounts.signIns.unlockNetwork(network),
);

export const signUserOut = adminAction(address, async ({ token }, address) =>
  services().accounts.signIns.signOutEverywhere(await idOf(address), token),
);

export const endUserSession = adminAction(z.object({ address, id: z.string() }), async (_session, { address, id }) =>
  services().accounts.sessions.revokeListed(await idOf(address), id),
);

export const disconnectUser = adminAction(z.object({ address, ip: z.string() }), async (_session, { address, ip }) =>
  services().accounts.signIns.disconnect(await idOf(address), ip),
);

export const revokeUserAppPassword = adminAction(
  z.object({ address, id: z.int() }),
  async (_session, { address, id }) => services().accounts.security.revokeAppPassword(await idOf(address), id),
);
