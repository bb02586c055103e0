import { decodeFolderName, isGenericName, roleNamed } from "../formats/names.ts";
import { isShard } from "./apple.ts";
import { isMaildir, MAILDIR_PARTS } from "./maildir.ts";
import type { Folder } from "./tree.ts";

// How mail programs lay out their folders: which directory is which mailbox.

export interface DirectoryPosition {
  /** The directory's path, for reports. It is empty or ends in "/". */
  path: string;
  /** The mailbox that this directory stands for, as the levels of its name. */
  levels: readonly string[];
  /** Whether this is inside an Apple Mail package (NAME.mbox), where only another package starts a new mailbox. */
  inPackage: boolean;
  /** Where Apple Mail keeps the attachments of the messages here. */
  attachments?: Folder;
}

export const PACKAGE = /\.(?:imap)?mbox$/i;
const NO_MAIL = /^(?:__MACOSX|MailData|courierimapkeywords|courierimaphieracl)$|\.(?:mozmsgs|wdseml|noindex)$/i;
const APPLE_STORE = /^(?:V\d\d?|[0-9A-F]{8}(?:-[0-9A-F]{4}){3}-[0-9A-F]{12})$/;
const EXTENSIONS = /(?:\.(?:mbox|mbx|mbs|imapmbox|sbd|txt|gz|bz2|xz|zst|lz4|tgz|tbz2?|txz|tar|zip))+$/i;

export function stemOf(name: string): string {
  return decodeFolderName(name.replace(EXTENSIONS, "") || name);
}

/** The mailbox for an mbox file. */
export function levelsOfFile({ levels, inPackage }: DirectoryPosition, name: string): readonly string[] {
  const stem = stemOf(name);
  return (inPackage && /^mbox$/i.test(name)) || (levels.length === 0 && /^mbox$/i.test(stem))
    ? levels
    : [...levels, stem];
}

/** Returns the position of the folder chosen for import. Its own name becomes a mailbox only if it looks like one. */
export function rootPosition(root: Folder): DirectoryPosition {
  const inPackage = PACKAGE.test(root.name);
  const isMailbox = inPackage || /\.sbd$/i.test(root.name) || roleNamed(root.name) !== undefined;
  const holdsOthers =
    roleNamed(root.name) === "archive" &&
    (root.folders.size > 0 || root.files.some(({ name }) => !/\.eml$/i.test(name)));
  if (root.file("maildirfolder") && root.name.startsWith("."))
    return { path: "", levels: dotted(root.name), inPackage };
  return { path: "", levels: isMailbox && !holdsOthers ? [stemOf(root.name)] : [], inPackage };
}

/** Whether a folder that `positionOf` skipped was skipped only because its name starts with a dot. */
export function isHidden({ name }: Folder): boolean {
  return name.startsWith(".") && !NO_MAIL.test(name);
}

/** Works out which mailbox a subdirectory stands for. Returns null for a directory that holds no mail. */
export function positionOf(child: Folder, parent: Folder, at: DirectoryPosition): DirectoryPosition | null {
  const { name } = child;
  const to = (levels: readonly string[], inPackage = false): DirectoryPosition => ({
    path: `${at.path}${name}/`,
    levels,
    inPackage,
  });
  if (NO_MAIL.test(name) || (MAILDIR_PARTS.includes(name) && isMaildir(parent))) return null;
  if (parent.file("prefs.js")) return holdsAccounts(child) ? to(at.levels) : null;
  if (PACKAGE.test(name)) return to([...at.levels, stemOf(name)], true);
  if (at.inPackage || isShard(child, parent))
    return name === "Attachments" ? null : { ...to(at.levels, true), attachments: parent.folders.get("Attachments") };
  if (/\.sbd$/i.test(name)) return to([...at.levels, stemOf(name)]);
  if (isThunderbirdAccount(child) || child.file("prefs.js") || /^\.thunderbird$/.test(name)) return to([]);
  if (at.levels.length === 0 && isWrapper(child, parent)) return to([]);
  if (!name.startsWith(".")) return to([...at.levels, decodeFolderName(name)]);
  // KMail keeps the folders under Work in .Work.directory.
  if (name.endsWith(".directory")) return to([...at.levels, name.slice(1, -".directory".length)]);
  return isMaildir(child) || child.file("maildirfolder") ? to([...at.levels, ...dotted(name)]) : null;
}

/**
 * Splits a Maildir++ name such as .Work.2024 into levels. Courier and cPanel put the standard folders under INBOX, so
 * that level is dropped for them.
 */
function dotted(name: string): string[] {
  const levels = name.split(".").filter(Boolean).map(decodeFolderName);
  return levels[0] === "INBOX" && roleNamed(levels[1] ?? "") ? levels.slice(1) : levels;
}

/**
 * Whether a directory of a Thunderbird profile holds mail accounts. Add-ons for Exchange have directories of their own
 * beside Mail and ImapMail.
 */
function holdsAccounts(child: Folder): boolean {
  if (/^(?:Imap)?Mail$/.test(child.name)) return true;
  return child.name !== "News" && [child, ...child.folders.values()].some(isThunderbirdAccount);
}

function isThunderbirdAccount({ name, files }: Folder): boolean {
  return name === "Local Folders" || files.some((file) => /\.msf$/i.test(file.name));
}

/**
 * Whether the folder directly holds a standard mailbox such as Inbox or Sent, which marks it as the top of someone's
 * mail. Archive does not count.
 */
function holdsMailboxes({ files, folders }: Folder): boolean {
  return [...files, ...folders.values()].some(({ name }) => (roleNamed(stemOf(name)) ?? "archive") !== "archive");
}

/**
 * Whether a directory only wraps the mail, as when someone archives a folder rather than its contents. A wrapper does
 * not become a mailbox.
 */
function isWrapper(child: Folder, parent: Folder): boolean {
  if (APPLE_STORE.test(child.name) || /^\.?maildir$/i.test(child.name)) return true;
  if (parent.folders.size > 2) return false;
  const siblings = [...parent.folders.keys()].filter((name) => !NO_MAIL.test(name));
  if (siblings.length > 1 || isMaildir(parent) || parent.files.some(({ name }) => /\.(?:eml|mbox)$/i.test(name)))
    return false;
  if (roleNamed(child.name) && !holdsMailboxes(child)) return false;
  // A server's backup has the whole path, as in var/vmail/example.org/pat.
  const [only, ...others] = child.files.length === 0 && !isMaildir(child) ? child.folders.values() : [];
  if (only && others.length === 0 && isWrapper(only, child)) return true;
  const hasSubfolders = [...child.folders.keys()].some((name) => name.startsWith("."));
  return (
    isGenericName(child.name) ||
    child.name === stemOf(parent.name) ||
    holdsMailboxes(child) ||
    (isMaildir(child) && hasSubfolders)
  );
}
