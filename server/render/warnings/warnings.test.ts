import { expect, test } from "vitest";
import { html, message, plain } from "../test-support/mail.ts";
import { render } from "../test-support/render.ts";

const warningsOf = async (...parameters) => (await render(message(...parameters))).warnings;

test.each([
  ["body", plain("Log in to p\u0430ypal"), {}],
  ["body", html("p<b>\u0430</b>y\u200bpal"), {}],
  ["subject", plain("Hi"), { subject: "Your p\u0430ypal account" }],
  ["sender", plain("Hi"), { from: "p\u0430ypal <a@example.com>" }],
  ["sender", plain("Hi"), { from: "a@xn--pypal-4ve.com" }],
])("a disguised word in the %s", async (place, body, header) => {
  const warning = { kind: "mixed-scripts", place, word: "p\u0430ypal", scripts: ["Latin", "Cyrillic"] };
  expect(await warningsOf(body, header)).toEqual([warning]);
});

test.each(["Привет, Ada", "iPhoneを買った", "10μm and 5kΩ", "Grüße, Zoë", "PDF-файл", "ב-Google وGoogle"])(
  "%s is ordinary writing",
  async (text) => expect(await warningsOf(plain(text))).toEqual([]),
);

test.each([
  ["https://bank.com/login", "https://evil.net/", "bank.com", "evil.net"],
  ["Go to <b>bank</b>.com", "https://bank.com.evil.net/", "bank.com", "bank.com.evil.net"],
  ["www.bank.com", "https://www.bank.com@evil.net/", "www.bank.com", "evil.net"],
  ["a.github.io", "https://b.github.io/", "a.github.io", "b.github.io"],
  ["www.bank.co", "https://www.bank.com/", "www.bank.co", "www.bank.com"],
  ["bank.com", "http://192.0.2.1/", "bank.com", "192.0.2.1"],
])("a link that reads %s and goes to %s", async (text, href, named, target) => {
  expect(await warningsOf(html(`<a href="${href}">${text}</a>`))).toEqual([{ kind: "link-host", named, target }]);
});

test.each([
  "www.bank.com",
  "https://mail.bank.c",
  "BANK.COM",
  "Read more",
  "setup.py",
  "ada.li@example.org",
  "Version 1.2",
])("a link that reads %s may go to mail.bank.com", async (text) =>
  expect(await warningsOf(html(`<a href="https://mail.bank.com/">${text}</a>`))).toEqual([]),
);
