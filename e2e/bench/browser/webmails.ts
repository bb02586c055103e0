/** Tells the benchmark how to drive one webmail. All fields but the first three are CSS selectors. */
export interface Webmail {
  signInUrl: string;
  inboxUrl: string;
  /** The prefix that makes a search look in message bodies, such as "body:". */
  inBodies: string;
  userField: string;
  mailboxLink: string;
  row: string;
  /** The element inside a row that a user clicks to open the message. */
  rowLink: string;
  body: string;
  searchField: string;
}

export function posternAt(url: string): Webmail {
  return {
    signInUrl: `${url}/login`,
    inboxUrl: `${url}/mail/inbox`,
    inBodies: "",
    userField: "input[name=email]",
    mailboxLink: "nav a",
    row: "li[aria-posinset]",
    rowLink: "a",
    body: "article, [data-mail-frame] body",
    searchField: "input[type=search]",
  };
}

/** Describes a Roundcube that uses its default skin, Elastic. */
export function roundcubeAt(url: string): Webmail {
  return {
    signInUrl: url,
    inboxUrl: `${url}?_task=mail&_mbox=INBOX`,
    inBodies: "body:",
    userField: "input[name=_user]",
    mailboxLink: "#mailboxlist a",
    row: "#messagelist tr.message",
    rowLink: "span.subject a",
    body: "#messagebody",
    searchField: "#mailsearchform",
  };
}
