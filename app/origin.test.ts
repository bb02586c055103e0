import { expect, test } from "vitest";
import { isSameOrigin, returnPath } from "./origin.ts";

test.each([
  [{ "sec-fetch-site": "same-origin" }, true],
  [{ "sec-fetch-site": "same-site", origin: "http://localhost:3080" }, false],
  [{ "sec-fetch-site": "cross-site" }, false],
  [{ origin: "http://localhost:3080" }, true],
  [{ origin: "http://localhost:8000" }, false],
  [{ origin: "https://mail.example.org" }, true],
  [{ origin: "null" }, false],
  [{}, true],
])("%o is of the same origin: %s", (headers, expected) => {
  expect(isSameOrigin(new Headers({ host: "localhost:3080", ...headers }), "https://mail.example.org")).toBe(expected);
});

test("signing in leads back to a page of this site", () => {
  expect(returnPath("/mail/search/7?q=a+b")).toBe("/mail/search/7?q=a+b");
});

test.each([
  "//example.net",
  "/\\example.net",
  "/.//example.net",
  "/\t/example.net",
  "https://example.net",
  "/login",
  7,
])("signing in never leads to %j", (next) => expect(returnPath(next)).toBe("/mail/inbox"));
