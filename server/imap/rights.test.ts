import { expect, test } from "vitest";
import { ALL_RIGHTS } from "../store/sharing/rights.ts";
import { mail } from "../store/test-support/mail.ts";
import { Flag } from "../store/types.ts";
import { COMMANDS } from "./commands/registry.ts";
import { useImap } from "./test-support/fixture.ts";

const t = useImap();

const MESSAGE = "{3+}\r\nHi!";
const NO_MAILBOX = "It names no mailbox and reads none";
const OK = /^a OK /m;

/**
 * For each command, what a guest sends and the rights that it needs. BOX is a shared mailbox that holds one message,
 * and is selected for a command of the selected state. It has worked if its answer matches `works`, by default a tagged
 * OK.
 */
const TABLE = {
  APPEND: [
    { send: `APPEND BOX ${MESSAGE}`, needs: "i" },
    { send: 'APPEND Sent CATENATE (URL "/PATH/;UID=1")', needs: "r" },
  ],
  AUTHENTICATE: NO_MAILBOX,
  CANCELUPDATE: [{ first: "SEARCH RETURN (UPDATE) ALL", send: 'CANCELUPDATE "a"', needs: "r" }],
  CAPABILITY: NO_MAILBOX,
  CHECK: [{ send: "CHECK", needs: "r" }],
  CLOSE: [{ send: "CLOSE", next: "STATUS BOX (MESSAGES)", works: /MESSAGES 0/, needs: "re" }],
  COMPRESS: NO_MAILBOX,
  COPY: [
    { send: "COPY 1 Sent", needs: "r" },
    { send: "COPY 1 BOX", needs: "ri" },
  ],
  CREATE: [{ send: "CREATE CHILD", needs: "k" }],
  DELETE: [{ send: "DELETE BOX", needs: "x" }],
  DELETEACL: [{ send: "DELETEACL BOX anyone", needs: "a" }],
  ENABLE: NO_MAILBOX,
  ESEARCH: [
    { send: "ESEARCH IN (MAILBOXES BOX) ALL", works: /UID ALL 1/, needs: "r" },
    { send: "ESEARCH IN (SUBTREE PARENT) ALL", works: /UID ALL 1/, needs: "lr" },
  ],
  EXAMINE: [{ send: "EXAMINE BOX", needs: "r" }],
  EXPUNGE: [{ send: "EXPUNGE", needs: "re" }],
  FETCH: [
    { send: "FETCH 1 BODY.PEEK[]", needs: "r" },
    { send: "FETCH 1 BODY[]", works: /\\Seen/, needs: "rs" },
  ],
  GENURLAUTH: [{ send: "GENURLAUTH RUMP INTERNAL", needs: "r" }],
  GETACL: [{ send: "GETACL BOX", needs: "a" }],
  GETMETADATA: [{ send: "GETMETADATA BOX /shared/comment", needs: "l" }],
  GETQUOTA: [{ send: "GETQUOTA OWNER", never: true }],
  GETQUOTAROOT: [{ send: "GETQUOTAROOT BOX", works: /QUOTA \S+@/, never: true }],
  ID: NO_MAILBOX,
  IDLE: [{ first: "SELECT BOX", send: "IDLE\r\nDONE", needs: "r" }],
  LIST: [
    { send: 'LIST "" BOX', works: /\* LIST/, needs: "l" },
    { send: 'LIST "" BOX RETURN (STATUS (MESSAGES))', works: /\* STATUS/, needs: "lr" },
  ],
  LISTRIGHTS: [{ send: "LISTRIGHTS BOX anyone", needs: "a" }],
  LOGIN: NO_MAILBOX,
  LOGOUT: NO_MAILBOX,
  LSUB: [{ first: "SUBSCRIBE BOX", send: 'LSUB "" BOX', works: /LSUB \(\)/, needs: "l" }],
  MOVE: [
    { send: "MOVE 1 Sent", needs: "rte" },
    { send: "MOVE 1 BOX", needs: "rtei" },
  ],
  MYRIGHTS: [{ send: "MYRIGHTS BOX", needs: "" }],
  NAMESPACE: NO_MAILBOX,
  NOOP: [{ first: "SELECT BOX", send: "NOOP", needs: "r" }],
  NOTIFY: [
    {
      send: "NOTIFY SET STATUS (MAILBOXES BOX (MessageNew MessageExpunge))",
      next: "NOTIFY NONE",
      works: /\* STATUS/,
      needs: "lr",
    },
  ],
  RENAME: [{ send: "RENAME BOX SIBLING", needs: "xk" }],
  REPLACE: [
    { send: `REPLACE 1 BOX ${MESSAGE}`, needs: "rtei" },
    { send: `REPLACE 1 Sent ${MESSAGE}`, needs: "rte" },
  ],
  RESETKEY: [{ send: "RESETKEY BOX", needs: "" }],
  SEARCH: [{ send: "SEARCH TEXT key", needs: "r" }],
  SELECT: [{ send: "SELECT BOX", needs: "r" }],
  SETACL: [{ send: "SETACL BOX anyone p", needs: "a" }],
  SETMETADATA: [{ send: 'SETMETADATA BOX (/shared/comment "Hi")', needs: "l" }],
  SETQUOTA: [{ send: "SETQUOTA OWNER (MESSAGE 1)", never: true }],
  SORT: [{ send: "SORT (SUBJECT) UTF-8 ALL", needs: "r" }],
  STARTTLS: NO_MAILBOX,
  STATUS: [{ send: "STATUS BOX (MESSAGES)", needs: "r" }],
  STORE: [
    { send: "STORE 1 +FLAGS (\\Seen)", needs: "rs" },
    { send: "STORE 1 -FLAGS (\\Deleted)", needs: "rt" },
    { send: "STORE 1 +FLAGS (\\Flagged Work)", needs: "rw" },
  ],
  SUBSCRIBE: [{ send: "SUBSCRIBE BOX", needs: "" }],
  THREAD: [{ send: "THREAD REFS UTF-8 ALL", needs: "r" }],
  UNAUTHENTICATE: NO_MAILBOX,
  UNSELECT: [{ send: "UNSELECT", needs: "r" }],
  UNSUBSCRIBE: [{ send: "UNSUBSCRIBE BOX", needs: "" }],
  URLFETCH: [{ sign: true, send: "URLFETCH SIGNED", works: /under the pot/, needs: "r" }],
  XLIST: [{ send: 'XLIST "" BOX', works: /\* XLIST/, needs: "l" }],
};

test("every command is in the table", () => {
  expect(Object.keys(TABLE).sort()).toEqual(Object.keys(COMMANDS).sort());
});

test.each([...ALL_RIGHTS])("every command, without the right %s", { timeout: 120_000 }, async (missing) => {
  const guest = await t.addUser();
  const client = await t.sessionWith(guest);
  const held = ALL_RIGHTS.replace(missing, "");
  const grant = (mailbox, rights) => t.account.setRights(mailbox.id, guest.account.id, { mode: "replace", rights });
  const say = async (command) => {
    client.write(`a ${command}\r\n`);
    const lines = await client.answer();
    return (lines.at(-1).startsWith("+") ? await client.answer() : lines).join("\n");
  };

  let made = 0;
  const share = async () => {
    await grant(await t.account.createMailbox(`P${++made}`), held);
    const mailbox = await t.account.createMailbox(`P${made}/Box`);
    await t.account.append(mailbox.id, [{ content: mail(), flags: Flag.deleted }]);
    return mailbox;
  };
  let mailbox = await share();

  for (const [name, rows] of Object.entries(TABLE)) {
    for (const { first, send, next, sign, needs, never, works = OK } of rows === NO_MAILBOX ? [] : rows) {
      const parent = `Other Users/${t.address}/P${made}`;
      const path = encodeURI(`${parent}/Box`);
      const words = {
        BOX: `"${parent}/Box"`,
        CHILD: `"${parent}/Box/New"`,
        SIBLING: `"${parent}/New"`,
        PARENT: `"${parent}"`,
        PATH: path,
        OWNER: t.address,
      };
      words.RUMP = `"imap://${encodeURIComponent(guest.address)}@localhost/${path}/;UID=1;URLAUTH=authuser"`;
      const spell = (command) => command.replace(/\b[A-Z]+\b/g, (word) => words[word] ?? word);
      if (sign) {
        await grant(mailbox, ALL_RIGHTS);
        words.SIGNED = (await client.run(spell("GENURLAUTH RUMP INTERNAL")))[0].split(" ")[2];
        await grant(mailbox, held);
      }

      const before = await t.modSeq();
      let heard = "";
      for (const command of [COMMANDS[name].state === "selected" && "SELECT BOX", first, send].filter(Boolean)) {
        heard = await say(spell(command));
        if (!OK.test(heard)) break;
      }
      if (next) heard += `\n${await say(spell(next))}`;
      await say("UNSELECT");

      const isAllowed = !never && !needs.includes(missing);
      const isChanged = (await t.modSeq()) !== before;
      expect(works.test(heard), `${send}\n${heard}`).toBe(isAllowed);
      if (!isAllowed) expect(isChanged, send).toBe(false);
      if (missing === "r") expect(heard, send).not.toMatch(/\d EXISTS|MESSAGES|under the pot/);
      if (isChanged) mailbox = await share();
    }
  }
});
