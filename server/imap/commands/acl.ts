import { ALL_RIGHTS } from "../../store/sharing/rights.ts";
import type { Grantee, Mailbox, Rights, RightsChange } from "../../store/types.ts";
import { defineCommand } from "../command.ts";
import { resolve } from "../mailbox-names.ts";
import type { Session } from "../session.ts";
import type { Decoder } from "../wire/decoder.ts";
import * as encode from "../wire/encoder.ts";
import { bad, no } from "../wire/refusal.ts";

/** RFC 4314 §3.1. */
export const setAcl = defineCommand({
  state: "authenticated",
  parse: (input) => ({ ...parseEntry(input), change: parseRightsChange(input.sp().astring()) }),
  async run({ name, identifier, change }, session) {
    const { account, mailbox } = await resolve(session.account, name, "a");
    const grantee = await findGrantee(session, identifier);
    if (grantee === null) throw no("CANNOT", 'Rights can be given only to the address of an account, or to "anyone"');
    await account.write((writer) => writer.setRights(mailbox.id, grantee, change));
    const details = { mailbox: name, with: identifier, change: change.mode, rights: change.rights };
    await session.audit({ action: "share.set", target: account.id, details });
  },
});

/** RFC 4314 §3.2. */
export const deleteAcl = defineCommand({
  state: "authenticated",
  parse: parseEntry,
  async run({ name, identifier }, session) {
    const { account, mailbox } = await resolve(session.account, name, "a");
    const grantee = await findGrantee(session, identifier);
    if (grantee === null) return;
    await account.write((writer) => writer.setRights(mailbox.id, grantee, { mode: "replace", rights: "" }));
    await session.audit({ action: "share.remove", target: account.id, details: { mailbox: name, with: identifier } });
  },
});

/** RFC 4314 §3.3. */
export const getAcl = defineCommand({
  state: "authenticated",
  parse: (input) => input.sp().mailbox(),
  async run(name, session) {
    const { account, mailbox } = await resolve(session.account, name, "a");
    const pairs = (await account.grants(mailbox.id)).map((grant) => [
      encode.text(grant.name),
      formatRights(grant.rights),
    ]);
    session.send(`ACL ${encode.mailbox(name, session)} ${pairs.flat().join(" ")}`);
  },
});

/** RFC 4314 §3.4. The owner always has every right. Anyone else can be granted each right on its own. */
export const listRights = defineCommand({
  state: "authenticated",
  parse: parseEntry,
  async run({ name, identifier }, session) {
    const { account } = await resolve(session.account, name, "a");
    const all = formatRights(ALL_RIGHTS);
    const rights = (await findGrantee(session, identifier)) === account.id ? all : ['""', ...all].join(" ");
    session.send(`LISTRIGHTS ${encode.mailbox(name, session)} ${encode.text(identifier)} ${rights}`);
  },
});

/** RFC 4314 §3.5. */
export const myRights = defineCommand({
  state: "authenticated",
  parse: (input) => input.sp().mailbox(),
  async run(name, session) {
    sendMyRights(session, name, (await resolve(session.account, name, "l", "r", "i", "k", "x", "a")).mailbox);
  },
});

function parseEntry(input: Decoder): { name: string; identifier: string } {
  const entry = { name: input.sp().mailbox(), identifier: input.sp().text() };
  if (!/^\P{Cc}+$/u.test(entry.identifier)) throw bad("An identifier cannot be empty or hold control characters");
  return entry;
}

/**
 * Returns whom an ACL identifier names, or null. A leading "-" asks for negative rights, which are optional (RFC 4314
 * §2) and not supported.
 */
async function findGrantee(session: Session, identifier: string): Promise<Grantee | null> {
  if (identifier === "anyone") return identifier;
  return identifier.startsWith("-") ? null : ((await session.services.authenticator.find(identifier))?.id ?? null);
}

/** Parses the rights of SETACL, including the virtual "c" and "d" that clients of RFC 2086 use (RFC 4314 §2.1.1). */
function parseRightsChange(text: string): RightsChange {
  const mode = text.startsWith("+") ? "add" : text.startsWith("-") ? "remove" : "replace";
  const letters = new Set(mode === "replace" ? text : text.slice(1));
  const rights = [...letters].join("").replace("c", "kx").replace("d", "te");
  const unknown = [...rights].find((right) => !ALL_RIGHTS.includes(right));
  if (unknown) throw bad(`There is no right "${unknown}"`);
  return { mode, rights };
}

function formatRights(rights: Rights): string {
  return encode.astring(rights + (/[kx]/.test(rights) ? "c" : "") + (/[te]/.test(rights) ? "d" : ""));
}

export function sendMyRights(session: Session, name: string, { rights }: Mailbox): void {
  session.send(`MYRIGHTS ${encode.mailbox(name, session)} ${formatRights(rights)}`);
}
