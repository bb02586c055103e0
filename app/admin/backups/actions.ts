"use server";

import { z } from "zod";
import { services } from "../../../server/runtime/services.ts";
import { adminAction } from "../guard.ts";

const text = z.string().max(1000);
const backup = z.object({ file: text, secret: z.string().max(10_000).optional() });
const request = z.object({
  address: text,
  into: text.optional(),
  mailbox: text.optional(),
  folder: text.optional(),
  preview: z.boolean(),
});

export const backUpNow = adminAction(z.null(), () => services().backups.startBackup());

export const checkBackup = adminAction(backup, (_session, chosen) => services().backups.startCheck(chosen));

export const restoreAccount = adminAction(z.object({ backup, request }), (_session, input) =>
  services().backups.startRestore(input.backup, input.request),
);
