import { isPosternError } from "../../base/errors.ts";
import type { Filing } from "../../sieve/actions.ts";
import { quoteForError, SieveError } from "../../sieve/limits.ts";
import type { AccountStore } from "../../store/api.ts";
import { MAX_KEYWORDS_PER_MAILBOX } from "../../store/flags/keywords.ts";
import { STANDARD_NAMES } from "../../store/mailboxes/names.ts";
import { Flag, type Mailbox, type Role } from "../../store/types.ts";
import type { MailboxCopy } from "../plan.ts";
import { isDotted, MailboxFinder } from "./mailbox-finder.ts";

/**
 * `junk` is the filter's guess, which a script's `fileinto` overrules. `quarantined` comes from a DMARC policy, a
 * blocked sender or a virus, and nothing overrules it.
 */
export type JunkStatus = "good" | "junk" | "quarantined";

export async function placeKept(mail: AccountStore, junkStatus: JunkStatus): Promise<MailboxCopy> {
  if (junkStatus === "good") return { mailbox: "inbox", isJunk: false };
  const junk =
    (await mail.mailboxes()).find(({ role }) => role === "junk") ??
    (await mail.write((writer) => writer.ensureMailbox("junk")));
  return { mailbox: junk.id, isJunk: true };
}

interface PlacementOptions {
  junkStatus: JunkStatus;
  /**
   * True for a generated script, whose mailbox names are exact. A hand-written one may use another server's spelling.
   */
  hasExactNames: boolean;
  /** Called before a missing mailbox is created or reported as an error. It may throw. */
  onMissing(): Promise<void>;
}

/** Turns a script's filings into placements, one per mailbox even if it was named in several ways. */
export async function place(
  mail: AccountStore,
  filings: readonly Filing[],
  options: PlacementOptions,
): Promise<MailboxCopy[]> {
  const { junkStatus } = options;
  const placements = new Map<MailboxCopy["mailbox"], MailboxCopy>();
  for (const filing of filings) {
    const { mailbox: name, flags } = filing;
    const named = name === null || junkStatus === "quarantined" ? null : await mailboxFor(mail, name, filing, options);
    const target: MailboxCopy = named
      ? { mailbox: named.role === "inbox" ? "inbox" : named.id, isJunk: named.role === "junk" }
      : await placeKept(mail, junkStatus);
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
async function storableKeywords(
  mail: AccountStore,
  target: MailboxCopy["mailbox"],
  flags: string[],
): Promise<string[]> {
  const wanted = flags.filter((flag) => !flag.startsWith("\\"));
  if (wanted.length === 0) return [];
  const mailbox = (await mail.mailboxes()).find(({ id, role }) => id === target || role === target);
  const known = new Set(mailbox?.keywords.map((keyword) => keyword.toLowerCase()));
  let room = MAX_KEYWORDS_PER_MAILBOX - known.size;
  return wanted.filter((keyword) => known.has(keyword.toLowerCase()) || room-- > 0);
}

async function mailboxFor(
  mail: AccountStore,
  name: string,
  filing: Filing,
  options: PlacementOptions,
): Promise<Mailbox> {
  const { mailboxId = "", specialUse = "", create, line } = filing;
  const exact = mailboxId === "" && specialUse === "" ? await mail.findMailbox(name) : null;
  if (exact) return exact;
  const finder = new MailboxFinder(await mail.mailboxes());
  // With `:create`, "INBOX/Bills" or "Spam" means exactly that mailbox, even if Bills or Junk exists.
  const isExact = options.hasExactNames || (create && !isDotted(name));
  const found = finder.withId(mailboxId) ?? finder.withUse(specialUse) ?? finder.named(name, isExact);
  if (found) return found;

  await options.onMissing();
  if (!create) throw new SieveError(`There is no mailbox ${quoteForError(name)}`, line);
  const spelt = isExact ? name : finder.nameToCreate(name);
  return mail
    .write((writer) => writer.createMailbox(spelt, { subscribe: true, ...roleFor(specialUse) }))
    .catch((error: unknown) => {
      if (!isPosternError(error) || error.code === "unavailable") throw error;
      // A concurrent delivery has created it.
      if (error.code === "already-exists") return mailboxFor(mail, spelt, { ...filing, create: false }, options);
      throw new SieveError(error.message, line);
    });
}

/** RFC 8579 §4.1: a mailbox that is created for a special use gets it, if this server knows that use. */
function roleFor(specialUse: string): { role?: Role } {
  const role = specialUse.slice(1).toLowerCase();
  return role !== "inbox" && Object.hasOwn(STANDARD_NAMES, role) ? { role: role as Role } : {};
}
