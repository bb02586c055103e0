import type { Session } from "./session.ts";

/** The extensions that a client can turn on with ENABLE (RFC 5161), each with those that it implies. */
export const EXTENSIONS = {
  CONDSTORE: [],
  QRESYNC: ["CONDSTORE"],
  "UTF8=ACCEPT": [],
  IMAP4rev2: [],
  METADATA: [],
} as const;

export type Extension = keyof typeof EXTENSIONS;

/** Advertised both before and after login, because some clients never ask a second time. */
const ALWAYS = [
  "IMAP4rev1",
  "IMAP4rev2",
  "ACL",
  "BINARY",
  "CATENATE",
  "CHILDREN",
  "COMPRESS=DEFLATE",
  "CONDSTORE",
  "CONTEXT=SEARCH",
  "CONTEXT=SORT",
  "CREATE-SPECIAL-USE",
  "ENABLE",
  "ESEARCH",
  "ESORT",
  "ID",
  "IDLE",
  "LIST-EXTENDED",
  "LIST-MYRIGHTS",
  "LIST-STATUS",
  "LITERAL+",
  "METADATA",
  "MOVE",
  "MULTIAPPEND",
  "MULTISEARCH",
  "NAMESPACE",
  "NOTIFY",
  "OBJECTID",
  "PARTIAL",
  "PREVIEW",
  "QRESYNC",
  "QUOTA",
  "QUOTA=RES-MESSAGE",
  "QUOTA=RES-STORAGE",
  "REPLACE",
  "RIGHTS=texk",
  "SASL-IR",
  "SAVEDATE",
  "SEARCH=FUZZY",
  "SEARCHRES",
  "SORT",
  "SORT=DISPLAY",
  "SPECIAL-USE",
  "STATUS=SIZE",
  "THREAD=ORDEREDSUBJECT",
  "THREAD=REFERENCES",
  "THREAD=REFS",
  "UIDPLUS",
  "UNAUTHENTICATE",
  "UNSELECT",
  "URL-PARTIAL",
  "URLAUTH",
  "URLAUTH=BINARY",
  "UTF8=ACCEPT",
  "WITHIN",
  "XLIST",
];

/** Returns the CAPABILITY response. The same text serves as the CAPABILITY response code. */
export function capabilities(session: Session): string {
  const { authenticator, maxMessageSize } = session.services;
  const names = [...ALWAYS, `APPENDLIMIT=${maxMessageSize}`];
  if (session.state === "not-authenticated") {
    if (!session.connection.encrypted) names.push("STARTTLS");
    if (session.dialogue.confidential) names.push(...authenticator.mechanisms().map((name) => `AUTH=${name}`));
    else names.push("LOGINDISABLED");
  } else if (session.login.administrator) names.push("QUOTASET");
  return `CAPABILITY ${names.join(" ")}`;
}
