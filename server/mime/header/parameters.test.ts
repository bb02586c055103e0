import { expect, it } from "vitest";
import { parseMessage } from "../structure/parse.ts";
import { mail } from "../test-support/mail.ts";
import { fileName } from "./parameters.ts";

it.each([
  ["name=plain; name*=iso-8859-2'pl'%B1.txt", "ą.txt"],
  ["name*1*=%A4; name*2=%41; name*0*=utf-8''%C3", "ä%41"],
  ['name*0="=?utf-8?q?=C3"; name*1="=A4?="', "ä"],
  ["name==?utf-8?b?w6Q=?=", "ä"],
  ['name="../../etc/passwd"', "passwd"],
  ["name*=utf-8''a%0D%0A%E2%80%AEgpj.exe", "a gpj.exe"],
  [`name=${"x".repeat(300)}.pdf`, `${"x".repeat(252)}.pdf`],
  ["name=..", undefined],
  ["name=type.txt\nContent-Disposition: inline; filename=disposition.txt", "disposition.txt"],
])("names a part with %s", (parameters, expected) => {
  expect(fileName(parseMessage(mail(`Content-Type: a/b; ${parameters}\n\n`)).root)).toBe(expected);
});
