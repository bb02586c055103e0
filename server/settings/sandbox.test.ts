import { expect, test } from "vitest";
import { parseSettings } from "./settings.ts";

const usersIn = (list: string) => parseSettings({ POSTERN_SANDBOX_USERS: list }, { sandbox: true }).presets.users;

test("preset users are read in Postern's form and in GreenMail's", () => {
  expect(usersIn("pat@example.org:a@b:c, kim:p@ss@example.com,sam:pw,lee:@,")).toEqual([
    { address: "pat@example.org", password: "a@b:c" },
    { address: "kim@example.com", password: "p@ss", login: "kim" },
    { address: "sam", password: "pw" },
    { address: "lee", password: "@" },
  ]);
});

test.each(["pat", "pat:", ":hunter2", "kim:hunter2,pat"])("%s is refused without showing a password", (list) => {
  expect(() => usersIn(list)).toThrow(/^POSTERN_SANDBOX_USERS is not valid\. Set it to/);
});
