import { expect, it } from "vitest";
import { parseMessage } from "../structure/parse.ts";
import { mail } from "../test-support/mail.ts";
import { casemap, sortKeys } from "./sort-keys.ts";

it("takes keys from the first address of each field", () => {
  const { envelope } = parseMessage(mail("From: =?utf-8?q?Zo=C3=AB?= <z@x>, a@x\nTo: pat@x\nCc: Team: k@x;\n\n"));
  expect(sortKeys(envelope, "key")).toEqual({
    subject: "KEY",
    from: "Z",
    to: "PAT",
    cc: "TEAM",
    displayFrom: "ZOE\u0308",
    displayTo: "PAT@X",
  });
});

it("uses simple title case, as in the example of RFC 5051", () => {
  expect(casemap("\u01c4ß")).toBe("Dz\u030cß");
});
