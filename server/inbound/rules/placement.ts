import { isPosternError } from "../../errors.ts";
import { cited, SieveError } from "../../sieve/language/limits.ts";
import type { Filing } from "../../sieve/language/run.ts";
import type { AccountStore } from "../../store/api.ts";
import { MAX_KEYWORDS_PER_MAILBOX } from "../../store/keywords.ts";
import { Flag, type Mailbox } from "../../store/types.ts";
import type { Placement } from "../plan.ts";

/** `junk` is the filter's guess, which `fileinto` overrules. Nothing overrules DMARC's `quarantined`. */
export type Standing = "good" | "junk" | "quarantined";

export async function placeKept(mail: AccountStore, standing: Standing): Promise<Placement> {
  if (standing === "good") return { mailbox: "inbox", isJunk: false };
  const junk = (await mail.mailboxes()).find(({ role }) => role === "junk") ?? (await mail.ensureMailbox("junk"));
  return { mailbox: junk.id, isJunk: true };
}

/** One placement for each mailbox, however it was named. */
export async function place(mail: AccountStore, filings: readonly Filing[], standing: Standing): Promise<Placement[]> {
  const placements = new Map<Placement["mailbox"], Placement>();
  for (const filing of filings) {
    const { mailbox: name, flags } = filing;
    const named = name === null || standing === "quarantined" ? null : await mailboxFor(mail, name, filing);
    const target: Placement = named
      ? { mailbox: named.role === "inbox" ? "inbox" : named.id, isJunk: named.role === "junk" }
      : await placeKept(mail, standing);
    const folded = flags.map((flag) => flag.toLowerCase());
    placements.set(target.mailbox, {
      ...target,
      flags: Object.entries(Flag).reduce((bits, [flag, bit]) => (folded.includes(`\\${flag}`) ? bits | bit : bits), 0),
      keywords: await storableKeywords(mail, target.mailbox, flags),
    });
  }
  return [...placements.values()];
}

/** RFC 5232 §5: a keyword that the mailbox has no room for is dropped, and is no fault of the script. */
async function storableKeywords(mail: AccountStore, target: Placement["mailbox"], flags: string[]): Promise<string[]> {
  const wanted = flags.filter((flag) => !flag.startsWith("\\"));
  if (wanted.length === 0) return [];
  const mailbox = (await mail.mailboxes()).find(({ id, role }) => id === target || role === target);
  const known = new Set(mailbox?.keywords.map((keyword) => keyword.toLowerCase()));
  let room = MAX_KEYWORDS_PER_MAILBOX - known.size;
  return wanted.filter((keyword) => known.has(keyword.toLowerCase()) || room-- > 0);
}

async function mailboxFor(mail: AccountStore, name: string, filing: Filing): Promise<Mailbox> {
  const found = await mail.findMailbox(name);
  if (found) return found;
  if (!filing.create) throw new SieveError(`There is no mailbox ${cited(name)}`, filing.line);
  return mail.createMailbox(name, { subscribe: true }).catch((error: unknown) => {
    if (!isPosternError(error) || error.code === "unavailable") throw error;
    // Another delivery was quicker.
    if (error.code === "already-exists") return mailboxFor(mail, name, { ...filing, create: false });
    throw new SieveError(error.message, filing.line);
  });
}
