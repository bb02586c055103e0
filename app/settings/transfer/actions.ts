"use server";

import { PosternError } from "../../../server/base/errors.ts";
import { services } from "../../../server/runtime/services.ts";
import { action } from "../../session.ts";

export const importRemote = action(({ account }, input: unknown) => services().transfer.importRemote(account, input));

export const cancelImport = action(({ account }, id: number) => {
  if (id !== (id | 0)) throw new PosternError("invalid", "There is no such import.");
  return services().transfer.cancel(account.id, id);
});
