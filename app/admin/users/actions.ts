"use server";

import { z } from "zod";
import type { Users } from "../../../server/accounts/administration/api.ts";
import { services } from "../../../server/runtime/services.ts";
import { passwordClient } from "../../password-form.ts";
import { adminAction } from "../guard.ts";
import { otherUserAddress } from "./other-user.ts";

const address = z.string();
const limit = z.int().min(0).nullable();

function users(): Users {
  return services().accounts.administration.users;
}

export const addUser = adminAction(
  z.object({ address, password: z.string(), displayName: z.string(), administrator: z.boolean() }),
  async (_session, user) => {
    await passwordClient();
    await services().accounts.passwords.requireDecent(user.password, [user.address, user.displayName]);
    return (await users().create(user)).address;
  },
);

export const updateUser = adminAction(
  z.object({ address, displayName: z.string(), administrator: z.boolean() }),
  async (_session, { address, ...change }) => void (await users().update(address, change)),
);

export const setUserDisabled = adminAction(
  z.object({ address, disabled: z.boolean() }),
  async (session, { address, disabled }) =>
    void (await users().update(await otherUserAddress(session, address), { disabled })),
);

export const setUserQuota = adminAction(
  z.object({ address, storage: limit, messages: limit }),
  (_session, { address, ...limits }) => users().setQuota(address, limits),
);

export const resetUserPassword = adminAction(
  z.object({ address, password: z.string() }),
  async (session, { address, password }) => {
    await passwordClient();
    const user = await users().get(await otherUserAddress(session, address));
    await services().accounts.passwords.requireDecent(password, [user.address, user.displayName]);
    await users().resetPassword(user.address, password);
    return { hasLeftovers: (await services().breakIns.leftovers(address)).length > 0 };
  },
);

export const resetUserTotp = adminAction(address, async (session, address) =>
  users().resetTotp(await otherUserAddress(session, address)),
);

export const deleteUser = adminAction(address, async (session, address) =>
  users().delete(await otherUserAddress(session, address)),
);
