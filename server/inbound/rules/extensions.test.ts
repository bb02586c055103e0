import { describe, expect, test } from "vitest";
import { parseAddresses } from "../../mime/addresses/parse.ts";
import { decodeHeader, headerValues } from "../../mime/header/fields.ts";
import { bodyOf } from "../../sieve/body.ts";
import { mailboxObjectId } from "../../store/object-ids.ts";
import { useIncoming } from "../test-support/fixture.ts";
import { samples } from "../test-support/samples.ts";

const { world, node, queued, totals } = await useIncoming();

/** Scripts here write a Sieve variable as `$(x)`, because a template literal would interpolate the real syntax. */
const variables = (script) => script.replace(/\$\(([\w.]+)\)/g, "$${$1}");
const field = (text, name) => decodeHeader(headerValues(text, name)[0] ?? "");
const withId = (id) => ({ fields: { "Message-ID": `<${id}@example.net>` } });

/** Headers that any server carries and any reader decodes: short lines of ASCII, with no encoded word in quotes. */
function expectValid(text) {
  expect(text).toMatch(/^(?:[\t -~]{0,998}\r\n)+$/);
  expect(text).not.toMatch(/"[^"\r\n]*=\?[^"\r\n]*"/);
}

test.each([
  ['require "duplicate"; if duplicate { discard; }', "INBOX"],
  ['require "enotify"; notify :message "New mail" "mailto:kim@example.test";', "INBOX"],
  ['require ["environment", "fileinto"]; if environment "domain" "example.org" { fileinto "Archive"; }', "Archive"],
  ['require "ihave"; if ihave ["regex", "fileinto"] { fileinto "Archive"; }', "Archive"],
  ['require "include"; include :personal :optional "lists";', "INBOX"],
  [
    'require ["index", "fileinto"]; if header :index 1 :contains "received" "client" { fileinto "Archive"; }',
    "Archive",
  ],
  [
    'require ["regex", "fileinto"]; if header :regex "subject" "^(Invoice|Receipt) [0-9]+" { fileinto "Archive"; }',
    "Archive",
  ],
  ['require ["regex", "fileinto"]; fileinto "Archive";', "Archive"],
  ['require ["spamtestplus", "fileinto"]; if spamtest "1" { fileinto "Archive"; }', "Archive"],
  ['require "vacation-seconds"; vacation :seconds 60 "Away";', "INBOX"],
])("a script from Dovecot runs as it is: %s", async (source, mailbox) => {
  const { rules, send } = node();
  const scripts = rules.account(world.pat.id);
  expect(await scripts.put("main", source)).toEqual([]);
  await scripts.activate("main");
  await send(world.pat, { fields: { Subject: "Invoice 42", "X-Spam-Score": "99" } });
  expect([await totals(world.pat), (await scripts.filters()).failure]).toEqual([{ [mailbox]: 1 }, null]);
});

test("redirect takes an address with spaces in its brackets", async () => {
  const { script, send } = node();
  await script(world.pat, 'redirect "Kim Lund < kim@example.net >";');
  await send(world.pat);
  expect(await queued()).toMatchObject([{ to: ["kim@example.net"] }]);
});

test("an included script that is added, changed or renamed on another node applies to the next message", async () => {
  const [here, there] = [node(), node()];
  const scripts = there.rules.account(world.pat.id);
  const failureOfNext = async () => {
    await here.send(world.pat);
    return (await scripts.filters()).failure?.message;
  };
  await there.script(world.pat, 'include "outer";');
  await scripts.put("outer", 'require "include"; include "inner";');
  expect(await failureOfNext()).toContain('no script "inner"');
  for (const mailbox of ["Archive", "Trash"]) {
    await scripts.put("inner", `require ["body", "fileinto"]; if body :contains "" { fileinto "${mailbox}"; }`);
    expect(await failureOfNext()).toBeUndefined();
  }
  await scripts.rename("inner", "other");
  expect(await failureOfNext()).toContain('no script "inner"');
  expect(await totals(world.pat)).toEqual({ INBOX: 2, Archive: 1, Trash: 1 });
});

describe("MIME parts", () => {
  const raw = [
    "From: ada@example.net\r\nContent-Type: multipart/mixed; boundary=a\r\n",
    "--a\r\nContent-Type: multipart/alternative; boundary=b\r\n",
    "--b\r\nContent-Type: text/html; charset=iso-8859-1\r\nContent-Transfer-Encoding: quoted-printable\r\n",
    "<p>Gr=FC=DFe aus K=F6ln</p>\r\n--b--",
    `--a\r\nContent-Type: image/png\r\n\r\n${`${"A".repeat(998)}\r\n`.repeat(600)}`,
    "--a\r\nContent-Type: message/rfc822\r\n\r\nFrom: kim@example.com\r\nContent-Type: application/octet-stream",
    "Content-Disposition: attachment; filename*0*=utf-8''B%C3%BC; filename*1=ro.exe\r\n\r\nMZ\r\n--a--\r\n",
  ].join("\r\n");

  test.each([
    [
      'foreverypart { if header :mime :param "filename" :matches "Content-Disposition" "*.exe" { set "r" "$(1)"; } }',
      "Büro",
    ],
    ['foreverypart { if header :mime :subtype :matches "content-type" "??*" { set "r" "$(r)$(1)"; } }', "mahpro"],
    [
      'foreverypart { if header :mime :type "content-type" "text" { extracttext :upper :first 5 "r"; break; } }',
      "GRÜSSE",
    ],
    [
      'foreverypart :name "o" { foreverypart { set "r" "$(r)x"; if exists :mime "from" { break :name "o"; } } }',
      "xxxxx",
    ],
    ['if address :mime :anychild :matches "from" "*.com" { set "r" "$(1)"; }', "kim@example"],
    ['if not header :mime :contenttype "content-type" "image/png" { set "r" "top"; }', "top"],
  ])("are seen however far into the message they lie: %#", async (source, result) => {
    const { script, send } = node();
    await script(world.pat, variables(`${source} fileinto :create "$(r)";`));
    await send(world.pat, { raw });
    expect(await totals(world.pat)).toEqual({ [result]: 1 });
  });
});

describe("duplicate", () => {
  const age = (interval) =>
    world.database.query("UPDATE sieve_duplicates SET expires_at = expires_at - $1::interval", [interval]);

  test("lets one copy through when several nodes get it at once, for each account", async () => {
    const nodes = [node(), node()];
    const users = [world.pat, world.kim];
    for (const user of users) await nodes[0].script(user, 'if duplicate { fileinto "Trash"; }');
    await Promise.all([...nodes, ...nodes].map(({ send }) => send(users, withId(1))));
    for (const user of users) expect(await totals(user)).toEqual({ INBOX: 1, Trash: 3 });
  });

  test("remembers neither a delivery nor a script that failed", async () => {
    const { script, send } = node();
    await script(world.pat, 'if duplicate { discard; stop; } fileinto "Later";');
    const mail = world.store.account(world.pat.id);
    await send(world.pat, withId(1));
    await mail.createMailbox("Later");
    await mail.setLimits({ storage: 3000, messages: null });
    const long = { fields: { ...withId(1).fields, body: `${"a".repeat(900)}\r\n`.repeat(4) } };
    expect(await send(world.pat, long)).toEqual([expect.stringMatching(/^4/)]);
    await mail.setLimits({ storage: null, messages: null });
    for (let copy = 0; copy < 2; copy++) await send(world.pat, long);
    expect(await totals(world.pat)).toEqual({ INBOX: 1, Later: 1 });
  });

  test("counts from the first copy, or with :last from the latest, and keeps handles apart", async () => {
    const { script, send } = node();
    await script(
      world.pat,
      `if duplicate :seconds 600 { fileinto :create "First"; }
       if duplicate :seconds 600 :last :handle "h" { fileinto :create "Last"; }`,
    );
    for (let copy = 0; copy < 3; copy++) {
      await send(world.pat, withId(1));
      await age("400 seconds");
    }
    expect(await totals(world.pat)).toEqual({ INBOX: 1, First: 1, Last: 2 });
  });

  test("remembers 10,000 IDs", async () => {
    const { script, send } = node();
    await script(world.pat, "if duplicate { discard; }");
    await world.database.query(
      `INSERT INTO sieve_duplicates SELECT $1, int4send(n), now() + interval '1 hour' + n * interval '1 second'
       FROM generate_series(1, 10000) AS n`,
      [world.pat.id],
    );
    for (let copy = 0; copy < 2; copy++) await send(world.pat, withId(1));
    const count = await world.count(`sieve_duplicates WHERE account_id = ${world.pat.id}`);
    expect([count, await totals(world.pat)]).toEqual([10_000, { INBOX: 1 }]);
  });
});

describe("notify", () => {
  test("sends valid, signed mail from the account, whatever the script and the message say", async () => {
    const { script, send } = node();
    await script(
      world.pat,
      variables(`if header :matches "subject" "*" {
        notify :from "Kim <${world.kim.address}>" :message "Für dich: $(1)"
          "mailto:J%C3%B6rg%20%3Cjo@example.net%3E?cc=al@example.net&bcc=x@example.com&x-note=%C3%A4%0D%0ABcc:y"; }`),
    );
    await send(world.pat, { fields: { Subject: "=?utf-8?q?Key=0D=0ABcc:_z?=" } });
    const [{ text, ...envelope }] = await queued();
    expect(envelope).toEqual({ sender: world.pat.address, to: ["jo@example.net", "al@example.net"] });
    expect(["from", "to", "subject", "bcc"].map((name) => field(text, name))).toEqual([
      world.pat.address,
      "Jörg <jo@example.net>",
      "Für dich: Key Bcc: z",
      "",
    ]);
    expect(headerValues(text, "auto-submitted")).toEqual([`auto-notified; owner-email="${world.pat.address}"`]);
    expect(text).toMatch(/^DKIM-Signature:.*\r\nFrom: Ada <ada@example.net>\r\n/s);
    expectValid(text);
    expect(await totals(world.pat)).toEqual({ INBOX: 1 });
  });

  test("ends at once between two accounts that notify each other", async () => {
    const { script, send } = node({ idle: false });
    await script(world.pat, `notify "mailto:${world.kim.address}";`);
    await script(world.kim, `notify "mailto:${world.pat.address}"; vacation "Away";`);
    await send(world.pat);
    await expect.poll(() => totals(world.kim)).toEqual({ INBOX: 1 });
    await world.drained();
    expect(await totals(world.pat)).toEqual({ INBOX: 1 });
  });

  test("goes with a rejection, has no sender for a bounce, and stops for a disabled account", async () => {
    const { script, send } = node();
    await script(world.pat, 'notify "mailto:jo@example.net"; reject "No";');
    expect(await send(world.pat, { from: "" })).toEqual(["550 5.7.1 No"]);
    await world.database.query("UPDATE accounts SET disabled = true WHERE id = $1", [world.pat.id]);
    await send(world.pat);
    expect(await queued()).toMatchObject([{ sender: "", to: ["jo@example.net"] }]);
  });

  test("shares 100 recipients an hour with vacation replies that have a short period", async () => {
    const { script, send } = node();
    await script(world.pat, 'notify "mailto:jo@example.net"; vacation :seconds 0 "Got it";');
    await world.database.query("INSERT INTO sieve_throttles VALUES ($1, now() + interval '1 hour', 96)", [
      world.pat.id,
    ]);
    for (let copy = 0; copy < 3; copy++) await send(world.pat);
    expect(await queued()).toHaveLength(4);
    await world.database.query("UPDATE sieve_throttles SET expires_at = now()");
    await send(world.pat);
    expect([(await queued()).length, await totals(world.pat)]).toEqual([6, { INBOX: 4 }]);
  });
});

describe("a vacation reply", () => {
  test.each([
    ["=?utf-8?q?J=C3=B6rg?= A. Lund", "Jörg A. Lund"],
    ['\\"=?iso-8859-1?q?J=F6rg?=\\"', "Jörg"],
    ['\\"Lund, Jörg\\"', "Lund, Jörg"],
    ["Иван Петрович Сидоров-Задунайский (отдел продаж)", "Иван Петрович Сидоров-Задунайский (отдел продаж)"],
  ])("from %s reads right", async (written, name) => {
    const { script, send } = node();
    const { address } = world.pat;
    await script(
      world.pat,
      `vacation :from "${written} <${address}>" :subject "=?utf-8?q?B=C3=BCro?= zu – bald" "Weg";`,
    );
    await send(world.pat, { fields: { From: "Zoë <ada@example.net>" } });
    const [{ text }] = await queued();
    expect(parseAddresses(headerValues(text, "from")[0])).toEqual([{ name, address }]);
    expect([field(text, "to"), field(text, "subject")]).toEqual(["Zoë <ada@example.net>", "Büro zu – bald"]);
    expectValid(text);
  });

  const LONG = `<p>${"Grüße ".repeat(300)}</p>`;
  test.each([
    [`Content-Type: text/html; charset=iso-8859-1\nContent-Transfer-Encoding: 8bit\n\n${LONG}`, [LONG]],
    ["Zurück: am Montag", ["Zurück: am Montag"]],
    [
      `Content-Type: multipart/mixed; boundary=b\n\n--b\n\nZurück\n--b\nContent-Type: text/csv; charset=latin1; name=Büro.csv
Content-Transfer-Encoding: base64\n\n/A==\n--b--\n`,
      ["Zurück", "ü"],
    ],
  ])("with a MIME reason is 7-bit, and keeps its text: %#", async (reason, texts) => {
    const { script, send } = node();
    await script(world.pat, `vacation :mime "${reason}";`);
    await send(world.pat);
    const [{ text }] = await queued();
    const parts = bodyOf(Buffer.from(text)).parts.filter(({ type }) => type === "text");
    expect(parts.map((part) => part.text.trim())).toEqual(texts);
    expectValid(text);
  });

  test("comes from a personal alias that was written to, but never from a group", async () => {
    const { script, send, accounts } = node();
    await accounts.administration.aliases.create("team@example.org", [world.pat.address, world.kim.address]);
    await accounts.administration.aliases.create("shop@example.org", [world.pat.address]);
    await script(world.pat, 'vacation :seconds 0 "Away";');
    for (const alias of ["team@example.org", "shop@example.org"]) await send(alias);
    expect((await queued()).map(({ text }) => field(text, "from"))).toEqual([world.pat.address, "shop@example.org"]);
  });
});

describe("a mailbox", () => {
  const SPELLINGS = [
    ['"INBOX.Lists.foo"', "Lists/foo"],
    ['"Lists.example.org"', "Lists/example.org"],
    ['"inbox/Lists/foo"', "Lists/foo"],
    ['"Inbox.Kids"', "INBOX/Kids"],
    ['"INBOX.Spam"', "Junk"],
    ['"a.b.c"', "INBOX"],
    [':create "INBOX.Lists.foo"', "Lists/foo"],
    [':create "INBOX.New.bar"', "New/bar"],
    [':create "Lists.bar"', "Lists/bar"],
    [':create "Lists.bar"', "Lists/bar"],
    [':create "example.org"', "example.org"],
    [':create "INBOX/Lists"', "INBOX/Lists"],
    [':specialuse "\\\\trash" "Lists"', "Trash"],
    [':specialuse "\\\\Flagged" "Lists"', "Lists"],
    [':mailboxid "M0-0" :create "Other"', "Other"],
  ];

  test("is found by the names that other servers give it, where only one fits", async () => {
    const { script, send } = node();
    for (const name of ["Lists/foo", "Lists/example.org", "INBOX/Kids", "Kids", "a/b.c", "a.b/c"]) {
      await world.store.account(world.pat.id).createMailbox(name);
    }
    const expected = {};
    for (const [named, mailbox] of SPELLINGS) {
      await script(world.pat, `fileinto ${named};`);
      await send(world.pat);
      expected[mailbox] = (expected[mailbox] ?? 0) + 1;
      expect([named, await totals(world.pat)]).toEqual([named, expected]);
    }
  });

  test("is found by its id and by its use, and gets the use that it is created for", async () => {
    const { script, send } = node();
    const mail = world.store.account(world.pat.id);
    const id = mailboxObjectId(await mail.createMailbox("Bills"));
    const others = mailboxObjectId(await world.store.account(world.kim.id).createMailbox("Bills"));
    await mail.deleteMailbox((await mail.findMailbox("Archive")).id);
    await script(
      world.pat,
      `if allof (mailboxidexists "${id}", not mailboxidexists "${others}", specialuse_exists "Trash" "\\\\Trash",
                 not specialuse_exists "Bills" "\\\\Trash", not specialuse_exists ["\\\\Sent", "\\\\Archive"]) {
         fileinto :mailboxid "${id}" "Absent"; fileinto :specialuse "\\\\Archive" :create "Old"; }`,
    );
    await send(world.pat);
    expect([await totals(world.pat), (await mail.findMailbox("Old")).role]).toEqual([{ Bills: 1, Old: 1 }, "archive"]);
  });
});

test("spamtest follows the account's own junk filter", async () => {
  const { script, send, learn } = node();
  const mail = world.store.account(world.pat.id);
  const [junk, good] = [samples("junk", 31), samples("good", 31)];
  await mail.append(
    "junk",
    junk.slice(1).map((content) => ({ content, keywords: ["$Junk"] })),
  );
  await mail.append(
    "archive",
    good.slice(1).map((content) => ({ content, keywords: ["$NotJunk"] })),
  );
  await learn();
  await script(
    world.pat,
    `if spamtest :value "gt" :comparator "i;ascii-numeric" "5" { fileinto :create "High"; }
     if spamtest :percent :value "lt" :comparator "i;ascii-numeric" "50" { fileinto :create "Low"; }
     if spamtest "0" { fileinto :create "Untested"; }`,
  );
  for (const raw of [junk[0], good[0], good[0]]) await send(world.pat, { raw });
  expect(await totals(world.pat)).toEqual({ Junk: 30, Archive: 30, High: 1, Low: 2 });
});
