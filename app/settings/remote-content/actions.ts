"use server";

import { z } from "zod";
import { settingsAction } from "../change.ts";

export const setRemoteSender = settingsAction(
  z.object({ address: z.string(), remoteContent: z.boolean() }),
  ({ webmail }, { address, remoteContent }) => webmail.setSenderPreferences(address, { remoteContent }),
);
