import { grammar, NUMBERS, utf8 } from "./fuzz.ts";

/** In the grammar, a literal is written between these marks. `onTheWire` replaces them with its {length} prefix. */
export const [OPEN, CLOSE] = ["⟦", "⟧"];

const RULES = {
  command: ["NOOP", "‹mailbox-command›", "‹mailbox-command›", "‹message-command›", "UID ‹message-command›", "‹other›"],
  "mailbox-command": [
    "STATUS ‹mailbox› (‹status› ‹status›)",
    "SELECT ‹mailbox›‹select*›",
    "SELECT INBOX‹select*›",
    "CREATE ‹mailbox›",
    "CREATE ‹mailbox› (USE (\\Archive))",
    "DELETE ‹mailbox›",
    "RENAME ‹mailbox› ‹mailbox›",
    "SUBSCRIBE ‹mailbox›",
    "UNSUBSCRIBE ‹mailbox›",
    'LIST "" ‹pattern›',
    "LIST (SUBSCRIBED RECURSIVEMATCH) ‹mailbox› (‹pattern› ‹pattern›) RETURN (MYRIGHTS STATUS (‹status›))",
    "LSUB ‹pattern› ‹pattern›",
    "APPEND ‹mailbox› ‹upload›",
    "APPEND INBOX ‹upload› ‹upload›",
    "SETACL ‹mailbox› ‹user› ‹rights›",
    "DELETEACL ‹mailbox› ‹user›",
    "LISTRIGHTS ‹mailbox› ‹user›",
    "GETACL ‹mailbox›",
    "GETQUOTAROOT ‹mailbox›",
    "SETMETADATA ‹mailbox› (‹entry› ‹value›)",
    "GETMETADATA (DEPTH infinity MAXSIZE ‹n›) ‹mailbox› (‹entry› ‹entry›)",
  ],
  "message-command": [
    "FETCH ‹set› (‹item› ‹item›)",
    "FETCH ‹set› ‹item›",
    "FETCH ‹set› ‹item› (‹fetch-option›)",
    "STORE ‹set› ‹store› (‹flag› ‹flag›)",
    "STORE ‹set› (UNCHANGEDSINCE ‹n›) ‹store› ‹flag›",
    "COPY ‹set› ‹mailbox›",
    "MOVE ‹set› ‹mailbox›",
    "EXPUNGE ‹set›",
    "REPLACE ‹n› ‹mailbox› ‹upload›",
    "SEARCH ‹key› ‹key›",
    "SEARCH RETURN (‹return› ‹return›) CHARSET ‹charset› ‹key›",
    "SORT RETURN (‹return›) (‹order› REVERSE ‹order›) ‹charset› ‹key›",
    "THREAD ‹threads› ‹charset› ‹key›",
  ],
  other: [
    "EXPUNGE",
    "IDLE",
    "ENABLE ‹extension›",
    "ID (‹string› ‹value›)",
    "NOTIFY SET STATUS (SELECTED (MessageNew (‹item›) MessageExpunge FlagChange)) (‹source› (MailboxName))",
    "NOTIFY NONE",
    "ESEARCH IN (‹source›) RETURN (‹return›) ‹key›",
    "CANCELUPDATE ‹string›",
    "GETQUOTA ‹string›",
    "SETQUOTA ‹user› (STORAGE ‹n›)",
    'GENURLAUTH "imap://‹user›@localhost‹url›;EXPIRE=‹n›-01-01T00:00:00Z;URLAUTH=anonymous" INTERNAL',
    'URLFETCH ("imap://pat@localhost‹url›;URLAUTH=anonymous:internal:‹n›" BINARY)',
    "RESETKEY ‹mailbox›",
  ],
  extension: ["CONDSTORE", "QRESYNC", "UTF8=ACCEPT", "IMAP4rev2", "METADATA"],
  mailbox: ["INBOX", "Trash", "a", "a/b", "inbox/a/", "&AOk-", '""', '"Other Users/‹user›/a"', "‹string›"],
  pattern: ["*", "%", "a/%", '""', "%*b*", "‹string›"],
  user: ["anyone", "pat1@example.org", "-anyone", "‹string›"],
  rights: ["lr", "+akx", "-r", '""', "lrswipkxtecda"],
  entry: ["/private/comment", "/shared/a/b", "/private/specialuse", "/shared", "‹string›"],
  value: ["‹string›", "NIL", `~${OPEN}\0\xff${CLOSE}`],
  string: ["a", '"‹text›"', `${OPEN}‹text›‹text›${CLOSE}`],
  text: [
    "shed",
    "",
    " ",
    "%_",
    "\\\\",
    "[(+?",
    "\xff",
    "constructor",
    utf8("é😀İ"),
    utf8("\ufdfa".repeat(500)),
    "x".repeat(1001),
  ],
  status: "MESSAGES UNSEEN RECENT UIDNEXT SIZE DELETED HIGHESTMODSEQ MAILBOXID APPENDLIMIT".split(" "),
  select: [" (CONDSTORE)", " (QRESYNC (‹n› ‹n› ‹set›))", " (QRESYNC (‹n› ‹n› ‹set› (‹set› ‹set›)))"],
  source: ["PERSONAL", "SUBSCRIBED", "SELECTED", "SUBTREE ‹mailbox›", "MAILBOXES (‹mailbox› ‹mailbox›)"],
  upload: [
    `${OPEN}Subject: ‹text›\r\n\r\n‹text›${CLOSE}`,
    `(‹flag›) "‹date› 23:59:60 ‹zone›" ~${OPEN}Content-Transfer-Encoding: binary\n\n\0‹text›${CLOSE}`,
    `CATENATE (URL "‹url›" TEXT ${OPEN}‹text›${CLOSE})`,
  ],
  url: [
    "/INBOX/;UID=‹n›",
    "/INBOX;UIDVALIDITY=‹n›/;UID=1",
    "/INBOX/;UID=2/;SECTION=‹section›/;PARTIAL=‹n›.‹n›",
    "/%00/;UID=1",
  ],
  zone: ["+0000", "-9959", "+2359"],
  date: ["4-Mar-2025", "01-Jan-0001", "31-Dec-9999", "01-Jan-0000", "31-Dec-1969", "30-Feb-2024"],
  set: ["1:*", "1", "2", "*", "$", "‹n›", "‹n›:‹n›", "‹set›,‹set›"],
  n: ["1", "2", ...NUMBERS],
  store: ["+FLAGS", "-FLAGS.SILENT", "FLAGS"],
  flag: ["\\Seen", "\\Deleted", "\\Recent", "$Junk", "NULL", "a,b'", "constructor", "\\Other"],
  item: [
    ..."UID FLAGS ENVELOPE BODYSTRUCTURE BODY INTERNALDATE RFC822 MODSEQ PREVIEW EMAILID THREADID SAVEDATE".split(" "),
    ...["BODY[‹section›]", "BODY.PEEK[‹section›]<‹n›.‹n›>", "BODY[‹section›]<‹n›.‹n›>", "BINARY[‹part›]<‹n›.‹n›>"],
    "BINARY.SIZE[‹part›]",
  ],
  section: ["", "‹part›", "TEXT", "‹part›.MIME", "‹part›.HEADER", "‹part›.TEXT", "HEADER.FIELDS (‹string› To)"],
  part: ["1", "2", "3", "2.1", "‹n›.‹part›"],
  "fetch-option": ["CHANGEDSINCE ‹n›", "CHANGEDSINCE ‹n› VANISHED", "PARTIAL ‹n›:‹n›", "PARTIAL -‹n›:-‹n›"],
  return: ["ALL", "MIN", "MAX", "COUNT", "SAVE", "UPDATE", "RELEVANCY", "PARTIAL ‹n›:‹n›"],
  order: "DATE ARRIVAL SUBJECT FROM CC SIZE DISPLAYTO RELEVANCY".split(" "),
  threads: ["REFERENCES", "ORDEREDSUBJECT", "REFS"],
  charset: ["UTF-8", "US-ASCII", "UTF-16", "ISO-2022-JP", "‹string›"],
  key: [
    ...["ALL", "UNSEEN", "‹set›", "UID ‹set›", "NOT ‹key›", "OR ‹key› ‹key›", "(‹key› ‹key›)", "FUZZY ‹key›"],
    ...["TEXT ‹string›", "BODY ‹string›", "FROM ‹string›", "HEADER ‹string› ‹string›", "KEYWORD ‹string›"],
    ...["SENTON ‹date›", "BEFORE ‹date›", "LARGER ‹n›", "YOUNGER ‹n›", "MODSEQ ‹n›", "THREADID ‹string›"],
  ],
};

export const commands = grammar(RULES, "‹command›", 8);

/**
 * Turns a generated command into wire format, with its CRLF. Outside literals, it removes line feeds and defuses a
 * final "}", which would look like the start of a literal.
 */
export function onTheWire(command: string, plus = "+") {
  const pieces = command.split(new RegExp(`${OPEN}([^${OPEN}${CLOSE}]*)${CLOSE}`));
  const line = (text) => text.replace(/[\n⟦⟧]/g, "").replace(/\}\r*$/, "} ");
  return `${pieces.map((text, at) => (at % 2 === 0 ? line(text) : `{${text.length}${plus}}\r\n${text}`)).join("")}\r\n`;
}

/** Whether a client can take a response apart: its strings end, its brackets pair up, and no line ends early. */
export function isWellFormed(response: string) {
  if (/^(\+|\S+ (OK|NO|BAD|BYE)) /.test(response)) return !/[\0\r\n]/.test(response);
  const token = /~?\{(\d+)\}\r\n|"(?:[^"\\\0\r\n]|\\["\\])*"|[()]|[^"(){\0\r\n]/y;
  let depth = 0;
  while (token.lastIndex < response.length && depth >= 0) {
    const [text, size = 0] = token.exec(response) ?? [];
    if (text === undefined) return false;
    if (text[0] === "{" && response.slice(token.lastIndex, token.lastIndex + Number(size)).includes("\0")) return false;
    token.lastIndex += Number(size);
    depth += Number(text === "(") - Number(text === ")");
  }
  return depth === 0;
}
