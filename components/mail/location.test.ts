import { expect, test } from "vitest";
import { locationUrl, parseLocation } from "./location.ts";

const mailboxes = [
  { id: 7, role: "inbox" },
  { id: 8, role: null },
];

test.each([
  [{ kind: "mailbox", id: 7 }, null, "/mail/inbox"],
  [{ kind: "mailbox", id: 8 }, 12, "/mail/mailbox-8/12"],
  [{ kind: "starred" }, 12, "/mail/starred/12"],
  [{ kind: "saved", id: 3 }, null, "/mail/saved-3"],
  [{ kind: "label", keyword: "../a&b" }, null, "/mail/label?q=..%2Fa%26b"],
  [{ kind: "search", query: "é #1" }, 5, "/mail/search/5?q=%C3%A9+%231"],
  [{ kind: "search", query: "a", owner: 4 }, 5, "/mail/search-4/5?q=a"],
])("%o with %s open is %s, and back", (view, openId, path) => {
  const url = new URL(path, "http://localhost");
  expect(locationUrl({ view, openId }, mailboxes)).toBe(path);
  expect(parseLocation(url.pathname, url.searchParams.get("q"), mailboxes)).toEqual({ view, openId });
});

test.each(["/mail", "/mail/trash", "/mail/search", "/mail/inbox/x", "/mail/inbox/1/2", "/mail/mailbox-99999999999"])(
  "%s names nothing",
  (path) => expect(parseLocation(path, null, mailboxes)).toBeNull(),
);
