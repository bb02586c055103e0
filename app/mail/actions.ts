"use server";

// Each action passes on the browser's input unchecked. `WebmailAccount` validates it, and reaches only mail that the
// user has rights to.

import type { WebmailAccount } from "../../server/webmail/api.ts";
import { action } from "../session.ts";

type Input<Name extends keyof WebmailAccount> = Parameters<WebmailAccount[Name]>;

export const act = action(({ webmail }, ...input: Input<"act">) => webmail.act(...input));
export const undo = action(({ webmail }, ...input: Input<"undo">) => webmail.undo(...input));
export const empty = action(({ webmail }, ...input: Input<"empty">) => webmail.empty(...input));
export const createMailbox = action(({ webmail }, ...input: Input<"createMailbox">) => webmail.createMailbox(...input));
export const renameMailbox = action(({ webmail }, ...input: Input<"renameMailbox">) => webmail.renameMailbox(...input));
export const deleteMailbox = action(({ webmail }, ...input: Input<"deleteMailbox">) => webmail.deleteMailbox(...input));
export const createLabel = action(({ webmail }, ...input: Input<"createLabel">) => webmail.createLabel(...input));
export const updateLabel = action(({ webmail }, ...input: Input<"updateLabel">) => webmail.updateLabel(...input));
export const deleteLabel = action(({ webmail }, ...input: Input<"deleteLabel">) => webmail.deleteLabel(...input));
export const saveSearch = action(({ webmail }, ...input: Input<"saveSearch">) => webmail.saveSearch(...input));
export const updateSearch = action(({ webmail }, ...input: Input<"updateSearch">) => webmail.updateSearch(...input));
export const deleteSearch = action(({ webmail }, ...input: Input<"deleteSearch">) => webmail.deleteSearch(...input));
export const setPreferences = action(({ webmail }, ...input: Input<"setPreferences">) =>
  webmail.setPreferences(...input),
);
export const shares = action(({ webmail }, ...input: Input<"shares">) => webmail.shares(...input));
export const share = action(({ webmail }, ...input: Input<"share">) => webmail.share(...input));
