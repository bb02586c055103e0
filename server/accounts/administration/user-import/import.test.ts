import iconv from "iconv-lite";
import { expect, test } from "vitest";
import { PAT, useAccounts } from "../../test-support/fixture.ts";
import { invitationsCsv } from "../people/invitation-link.ts";

const fixture = useAccounts();
const file = (text, charset = "utf8", addBOM = false) => ({ bytes: iconv.encode(text, charset, { addBOM }) });
const open = async () => (await fixture.start()).administration;

const PLAIN = 'Email,Name\r\nzoe@example.org,"Šimek, Zoë"\r\n';
const SAVED = {
  "with a byte-order mark": file(PLAIN, "utf8", true),
  "as Windows-1252": file(PLAIN, "windows-1252"),
  "as UTF-8 with a stray byte": { bytes: Buffer.concat([Buffer.from(PLAIN), Buffer.from([0xa0])]) },
  "as Unicode text": file("Email\tName\r\nzoe@example.org\tŠimek, Zoë\r\n", "utf16le", true),
  "as UTF-16 without a mark": file(PLAIN, "utf16be"),
  "with semicolons, in another order": file(" NAME ;E-Mail;\rŠimek, Zoë; ZOE@Example.org\u00a0;;\r;;\r"),
  "with sep=": file("sep=:\nEmail:Name\nzoe@example.org:Šimek, Zoë"),
  "with tabs and empty cells": file('Admin\tQuota\tEmail\tName\n\t\tzoe@example.org\t"Šimek, Zoë"\n'),
  "under a title": file('Staff, by name\n\n,Email, "Name"\n,Zoë <zoe@example.org>, "Šimek, Zoë" \n\x1a'),
  "by Google Workspace": file(
    "First Name [Required],Last Name [Required],Email Address [Required],Password [Required],Recovery Email,Status [READ ONLY]\n" +
      '"Šimek,",Zoë,zoe@example.org,****,zoe@example.com,Active\n',
  ),
  "by Microsoft 365": file(
    "Block credential,Display name,First name,Last name,Proxy addresses,User principal name\n" +
      'False,"Šimek, Zoë",Zoë,Šimek,smtp:z@firm.onmicrosoft.com+SMTP:zoe@example.org,z@firm.onmicrosoft.com\n',
  ),
};

test("a list reads the same however it was saved", async () => {
  const { userImport } = await open();
  for (const [how, saved] of Object.entries(SAVED)) {
    const expected = { address: "zoe@example.org", displayName: "Šimek, Zoë", outcome: "add", aliases: [], notes: [] };
    expect((await userImport.preview(saved)).rows, how).toMatchObject([expected]);
  }
  const polish = { ...file("Email,Name\nl@example.org,Łukasz", "windows-1250"), encoding: "windows-1250" };
  expect((await userImport.preview(polish)).rows).toMatchObject([{ displayName: "Łukasz" }]);
});

test.each([
  [/workbook.*save it as "CSV UTF-8"/, "PK\x03\x04\x14\x00"],
  [/empty/, "\n \n"],
  [/no users/, "Email,Name\n"],
  [/No column is headed "Email"/, "pat@example.org,secret\n"],
  [/Row 3 has a quotation mark/, 'Email,Name\n\npat@example.org,"Pat\nkim@example.org,Kim\n'],
  [/at most 5000/, `Email\n${"a@example.org\n".repeat(5001)}`],
])("a file that cannot be read is refused whole: %s", async (reason, text) => {
  await expect((await open()).userImport.run(file(text))).rejects.toThrow(reason);
});

test("good rows are added, each bad row is named, and a second run changes nothing", async () => {
  const { userImport, users, aliases, domains, invitations } = await open();
  await users.create(PAT);
  await aliases.create("sales@example.org", [PAT.address]);
  const list = file(
    [
      "Email,Name,Admin,Quota,Aliases,Status",
      'kim@example.org,"=Kim\nLee",yes,"1,5 GB",k@example.org sales@example.org k@example.com',
      "",
      "pat@example.org,Somebody else",
      "KIM@example.org",
      "sales@example.org",
      "not an address",
      "lee@example.org,Lee,perhaps",
      "lee@example.org,Lee,,500",
      "lee@example.org,Lee,,,,,Jr",
      "old@example.org,,,,,Suspended",
      "jo@exmaple.org",
    ].join("\n"),
  );
  const preview = await userImport.preview(list);
  expect(await users.list()).toHaveLength(1);
  expect(preview.newDomains).toEqual(["exmaple.org"]);
  expect(preview.rows.map(({ row, outcome, notes }) => `${row} ${outcome} ${notes.join(" ")}`)).toEqual(
    [
      /^2 add .*sales@example.org is left out: it is in use.*k@example.com is left out: its domain/,
      /^4 skip .*exists already/,
      /^5 error Row 2 has the same/,
      /^6 error .*is an alias/,
      /^7 error .*not an email address/,
      /^8 error Write yes or no/,
      /^9 error Write the quota with its unit/,
      /^10 error .*more cells/,
      /^11 skip .*suspended/,
      /^12 add Makes exmaple.org a local domain/,
    ].map((pattern) => expect.stringMatching(pattern)),
  );

  const { rows } = await userImport.run(list);
  expect(await users.get("kim@example.org")).toMatchObject({ displayName: "=Kim Lee", administrator: true });
  expect((await users.quota("kim@example.org")).limits.storage).toBe(1.5 * 1024 ** 3);
  expect(await aliases.list({ search: "k@" })).toMatchObject([{ targets: ["kim@example.org"] }]);
  expect(await domains.list()).toHaveLength(2);
  expect(invitationsCsv("https://mail.example.org", rows)).toContain(
    `"'=Kim Lee","https://mail.example.org/invitation?`,
  );

  await users.rename("jo@exmaple.org", "jo@example.org");
  const again = await userImport.run(list);
  expect(again.rows.filter(({ outcome }) => outcome === "add")).toEqual([]);
  expect(again.rows.at(-1).outcome).toBe("skip");
  expect(await invitations.find(rows[0].invitation.token)).not.toBeNull();
});
