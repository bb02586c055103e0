import { expect, test } from "vitest";
import { objectionTo } from "./guard.ts";

const OWN = { hostname: "mail.example.org", publicUrl: "https://web.example.org" };
const allows = (headers: Record<string, string>) =>
  objectionTo((name) => ({ host: "127.0.0.1:3080", ...headers })[name], OWN) === null;

test.each([
  {},
  { host: "[::1]:3080" },
  { host: "greenmail:8080" },
  { host: "host.docker.internal:3080" },
  { host: "MAIL.example.org." },
  { host: "web.example.org", origin: "https://web.example.org" },
  { "sec-fetch-site": "none" },
  { "sec-fetch-site": "same-origin", origin: "http://127.0.0.1:3080" },
])("a test or the sandbox's own page may ask: %j", (headers) => expect(allows(headers)).toBe(true));

test.each([
  { origin: "http://127.0.0.1:5173" },
  { origin: "null" },
  { "sec-fetch-site": "same-site" },
  { "sec-fetch-site": "cross-site" },
  { host: "rebound.example.net:3080" },
  { host: "localhost.example.net", origin: "http://localhost.example.net" },
  { host: "not a name" },
])("a page from elsewhere may not: %j", (headers) => expect(allows(headers)).toBe(false));
