/** Where things are in a webmail. All but the first three are CSS selectors. */
export interface Webmail {
  signInUrl: string;
  inboxUrl: string;
  /** Goes before a word, to search the bodies for it. */
  inBodies: string;
  userField: string;
  mailboxLink: string;
  row: string;
  /** In a row, what a user clicks to open it. */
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

/** With its default skin, Elastic. */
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
