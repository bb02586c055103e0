/** The one place where the name in a command becomes a mailbox. */
import type { AccountStore } from "../store/api.ts";
import type { Mailbox } from "../store/types.ts";
import type { Session } from "./session.ts";
import { no } from "./wire/refusal.ts";

export const DELIMITER = "/";

export interface Located {
  /** The account whose mailbox it is or would be. */
  account: AccountStore;
  /** Its name in that account. */
  name: string;
}

export interface Resolved {
  account: AccountStore;
  mailbox: Mailbox;
}

/** For a mailbox that need not exist. A trailing delimiter only says that children will follow (RFC 3501 §6.3.3). */
export function locate(session: Session, name: string): Located {
  return { account: session.account, name: name.endsWith(DELIMITER) ? name.slice(0, -1) : name };
}

/** `missing` is the response code if there is no such mailbox: TRYCREATE where messages were to be put in it. */
export async function resolve(
  session: Session,
  name: string,
  missing: "NONEXISTENT" | "TRYCREATE" = "NONEXISTENT",
): Promise<Resolved> {
  const located = locate(session, name);
  const mailbox = await located.account.findMailbox(located.name);
  if (!mailbox) throw no(missing, "There is no such mailbox");
  return { account: located.account, mailbox };
}
