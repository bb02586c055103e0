import { call } from "../test-support/built.ts";
import { expect, test } from "./test-support/fixtures.ts";
import { send, stored } from "./test-support/mail.ts";

const STAR_ALL = {
  name: "Star all",
  enabled: true,
  match: "all",
  conditions: [],
  actions: [{ kind: "flag" }],
  stop: true,
};

test("rules are built, ordered, turned off and deleted, and mail follows them", async ({ me, page, postern }) => {
  const { address } = me.user;
  const line = (name: string) => me.dialog.getByRole("group", { name });
  async function choose(rule: string, item: string) {
    await me.press(`Options for ${rule}`);
    await page.getByRole("menuitem", { name: item }).click();
  }

  await me.open("/settings/rules");
  await me.press("New rule");
  await me.fill({ Name: "Receipts", Text: "example.net", Comparison: { label: "ends with" } });
  await me.press("Add condition");
  await me.fill({ Text: 'a "receipt"' }, line("Condition 2"));
  await me.fill({ Mailbox: { label: "A new mailbox…" }, "Name of the new mailbox": "Bücher" });
  await me.press("Add action");
  await me.press("Save rule");
  await expect(me.rows("Rules")).toHaveText([
    /From ends with “example.net” and Subject contains “a "receipt"” → Move to Bücher · Mark as read/,
  ]);

  await me.press("New rule");
  await me.press("Remove condition");
  await me.answer("Save rule", { Action: { label: "Forward to" }, Address: "not-an-address" });
  await me.refused("Rule 2:");
  await me.answer("Save rule", { Action: { label: "Star" } });
  await expect(me.rows("Rules")).toHaveCount(2);
  await send(postern, address, 'A "receipt"');
  await choose("Every message", "Move up");
  await me.told("Rule moved");
  await send(postern, address, 'A "receipt" again');
  await choose("Every message", "Turn off");
  await me.told("Rule turned off");
  await send(postern, address, "Plain");
  expect(await stored(postern, me.user, "Bücher")).toEqual(['A "receipt" \\Seen']);
  expect(await stored(postern, me.user)).toEqual(['A "receipt" again \\Flagged', "Plain"]);

  await choose("Receipts", "Delete");
  await me.told("Rule deleted");
  await me.press("Undo");
  await me.told("Undone");
  await me.open("/settings/rules");
  await me.press("Edit Receipts");
  await expect(line("Condition 2").getByLabel("Text")).toHaveValue('a "receipt"');
  await expect(me.dialog.getByLabel("Mailbox", { exact: true })).toHaveValue("Bücher");
});

test("a page that is out of date overwrites no rule, and shows what is saved", async ({ me, page }) => {
  await me.open("/settings/account");
  await call(page.request, "saveRules", [{ before: [], rules: [STAR_ALL] }]);
  await me.go("Rules");
  await call(page.request, "saveRules", [{ before: [STAR_ALL], rules: [STAR_ALL, STAR_ALL] }]);
  await me.press("Options for Star all");
  await page.getByRole("menuitem", { name: "Delete" }).click();
  await me.told("changed elsewhere");
  await expect(me.rows("Rules")).toHaveCount(1);
  await me.open("/settings/rules");
  await expect(me.rows("Rules")).toHaveCount(2);
});

test("the out-of-office reply is sent within its days", async ({ me, page, postern, remote }) => {
  // Force a sign-in through the form, which is what tells the server this browser's locale and time zone.
  await page.context().clearCookies();
  await me.open("/settings/out-of-office");
  await me.fill({ "Send an automatic reply": true });
  await me.press("Save reply");
  await me.refused("Write the reply.");
  await me.fill({ Subject: "Walking", Message: "Back soon.\nPat", "First day": "2900-01-01" });
  await me.press("Save reply");
  await expect(me.main).toContainText("Replies will be sent from 1 Jan 2900");
  await send(postern, me.user.address, "Too early", "Message-ID: <early@example.net>\n\nHello");
  await me.fill({ "First day": "", "Last day": "2900-01-01" });
  await me.press("Save reply");
  await expect(me.main).toContainText("Replies are being sent until 1 Jan 2900, 23:59");
  await send(postern, me.user.address, "In time", "Message-ID: <due@example.net>\n\nHello");
  const replies = () => remote.received.map(({ text }) => text).filter((text) => text.includes(me.user.address));
  await expect.poll(replies).toEqual([expect.stringMatching(/^(?=.*Subject: Walking)(?=.*<due@).*Back soon/s)]);
  await me.open("/settings/out-of-office");
  await expect(page.getByLabel("Last day")).toHaveValue("2900-01-01");
});

test("a hand-written script is checked, runs in place of the rules, and is never overwritten", async ({
  me,
  page,
  postern,
}) => {
  const script = page.getByLabel("Script", { exact: true });
  await me.open("/settings/account");
  await call(page.request, "saveRules", [{ before: [], rules: [STAR_ALL] }]);
  await me.go("Sieve scripts");
  await expect(script).toHaveValue(/^require.*# Star all/s);
  await me.fill({ Script: 'require "fileinto";\nfileinto;', Name: "postern" });
  await me.press("Save as a copy");
  await me.refused("There is a script with that name already.");
  await me.fill({ Name: "mine" });
  await me.press("Save as a copy");
  await me.refused("Line 2:");
  await me.fill({ Script: 'require "fileinto";\nfileinto "Trash";' });
  await me.press("Save as a copy");
  await expect(page.getByRole("heading", { name: "mine" })).toBeVisible();
  const source = 'require "fileinto";\nfileinto "Archive";';
  await me.fill({ Script: source });
  const asked = page.waitForEvent("dialog").then((question) => question.dismiss());
  await page.getByRole("link", { name: "New script" }).click();
  await asked;
  await me.press("Save script");
  await expect(page.getByText("Script saved", { exact: true })).toBeVisible();
  await me.press("Activate mine");
  await me.told("now filters your mail");
  await send(postern, me.user.address, "By hand");
  expect(await stored(postern, me.user, "Archive")).toEqual(["By hand"]);

  for (const [action, input] of [
    ["saveRules", { before: [STAR_ALL], rules: [] }],
    ["activateFilters", { takeOver: false }],
    ["saveScript", { name: "mine", source: "keep;", before: "stop;" }],
  ] as const) {
    expect(await call(page.request, action, [input]), action).toMatchObject({ code: "not-allowed" });
  }
  await me.go("Out of office");
  await expect(page.getByRole("button", { name: "Save reply" })).toBeDisabled();
  await me.go("Rules");
  await expect(page.getByRole("button", { name: "New rule" })).toBeDisabled();
  await me.press("Switch");
  await me.answer("Switch");
  await expect(page.getByRole("button", { name: "Edit Star all" })).toBeVisible();
  await me.go("Sieve scripts");
  await page.getByRole("link", { name: "Open mine" }).click();
  await expect(script).toHaveValue(source);
  await me.press("Delete mine");
  await me.answer("Delete");
  await expect(me.rows("Scripts")).toHaveText([/posternActive/]);
});
