import type { Session } from "./session.ts";

/** What a client can turn on with ENABLE (RFC 5161), and what each brings with it. */
export const EXTENSIONS = {
  CONDSTORE: [],
  QRESYNC: ["CONDSTORE"],
  "UTF8=ACCEPT": [],
  IMAP4rev2: [],
} as const;

export type Extension = keyof typeof EXTENSIONS;

/** The same before and after login, because some clients never ask a second time. */
const ALWAYS = [
  "IMAP4rev1",
  "IMAP4rev2",
  "BINARY",
  "CHILDREN",
  "CONDSTORE",
  "CREATE-SPECIAL-USE",
  "ENABLE",
  "ESEARCH",
  "ESORT",
  "ID",
  "IDLE",
  "LIST-EXTENDED",
  "LIST-STATUS",
  "LITERAL+",
  "MOVE",
  "MULTIAPPEND",
  "NAMESPACE",
  "QRESYNC",
  "SASL-IR",
  "SEARCHRES",
  "SORT",
  "SORT=DISPLAY",
  "SPECIAL-USE",
  "STATUS=SIZE",
  "THREAD=ORDEREDSUBJECT",
  "THREAD=REFERENCES",
  "UIDPLUS",
  "UNSELECT",
  "UTF8=ACCEPT",
  "WITHIN",
  "XLIST",
];

/** The CAPABILITY response, which is also the response code of that name. */
export function capabilities(session: Session): string {
  const { authenticator, maxMessageSize } = session.services;
  const names = [...ALWAYS, `APPENDLIMIT=${maxMessageSize}`];
  if (session.state === "not-authenticated") {
    if (!session.connection.encrypted) names.push("STARTTLS");
    if (session.confidential) names.push(...authenticator.mechanisms().map((name) => `AUTH=${name}`));
    else names.push("LOGINDISABLED");
  }
  return `CAPABILITY ${names.join(" ")}`;
}
