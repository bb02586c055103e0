/** Parses the rights of SETACL (RFC 4314), including the virtual "c" and "d" that clients of RFC 2086 use (§2.1.1). */
import { ALL_RIGHTS } from "../store/sharing/rights.ts";
import type { Mailbox, Rights, RightsChange } from "../store/types.ts";
import type { Session } from "./session.ts";
import * as encode from "./wire/encoder.ts";
import { bad } from "./wire/refusal.ts";

export function parseRightsChange(text: string): RightsChange {
  const mode = text.startsWith("+") ? "add" : text.startsWith("-") ? "remove" : "replace";
  const letters = new Set(mode === "replace" ? text : text.slice(1));
  const rights = [...letters].join("").replace("c", "kx").replace("d", "te");
  const unknown = [...rights].find((right) => !ALL_RIGHTS.includes(right));
  if (unknown) throw bad(`There is no right "${unknown}"`);
  return { mode, rights };
}

export function formatRights(rights: Rights): string {
  return encode.astring(rights + (/[kx]/.test(rights) ? "c" : "") + (/[te]/.test(rights) ? "d" : ""));
}

export function sendMyRights(session: Session, name: string, { rights }: Mailbox): void {
  session.send(`MYRIGHTS ${encode.mailbox(name, session)} ${formatRights(rights)}`);
}
