import assert from "node:assert/strict";
import type { Conversation } from "../../../server/mail/types.ts";
import { Random } from "../../test-support/random.ts";
import { Imap } from "../clients/imap.ts";
import { asData, Sender } from "../clients/sender.ts";
import type { Operation, Subject } from "./operation.ts";

/** Returns STORE commands that toggle \Flagged on `count` random messages, so that each makes a real change. */
async function prepareToggle({ imap, inbox }: Subject, round: number, count: number): Promise<string[]> {
  const random = new Random(round, count);
  const numbers = new Set<number>();
  while (numbers.size < count) numbers.add(1 + random.below(inbox.size));
  const flagged = (await imap.run(`SEARCH ${[...numbers]} FLAGGED`)).listed();
  return [...numbers].map((number) => `STORE ${number} ${flagged.includes(number) ? "-" : "+"}FLAGS (\\Flagged)`);
}

export function checkInboxPage(html: string, size: number): void {
  const rows = html.match(/aria-posinset="/g)?.length ?? 0;
  assert(rows > 0 && html.includes(`"total\\":${size}`), "The page does not show the inbox");
}

/** Operations that should cost the same in a mailbox of any size. */
export const SINGLE: Operation[] = [
  {
    name: "First page of the inbox, rendered",
    async prepare({ web, inbox }) {
      return () => web.text("/mail/inbox").then((html) => () => checkInboxPage(html, inbox.size));
    },
  },
  {
    name: "Opening a conversation, with its last body",
    async prepare({ web, list }, round) {
      const { total } = await web.rows(list);
      const [row] = (await web.rows(list, new Random(round).below(total))).rows;
      return async () => {
        const { messages } = await web.read<Conversation>("/api/mail/conversation", { list, email: row?.emailId });
        const body = await web.read<{ blocks: unknown[] }>(`/api/emails/${row?.emailId}/body`);
        return () => assert(messages.length === row?.count && body.blocks, "The conversation is incomplete");
      };
    },
  },
  {
    name: "One delivery",
    async prepare({ site, inbox, imap }, round) {
      const data = asData(inbox.mail.letter(inbox.size + round).raw);
      const sender = await Sender.open(site.lmtp, "LHLO");
      const before = await imap.status("INBOX", "MESSAGES");
      return async () => {
        await sender.deliver(inbox.user, data);
        sender.close();
        return async () => assert.equal(await imap.status("INBOX", "MESSAGES"), before + 1, "Nothing was delivered");
      };
    },
  },
  {
    name: "First 50 rows, just after new mail",
    async prepare({ web, list, inbox, imap }, round) {
      const [before] = (await web.rows(list)).rows;
      await imap.append([inbox.mail.letter(2 * inbox.size + round)]);
      return async () => {
        const [first] = (await web.rows(list)).rows;
        return () => assert(first && before && first.emailId > before.emailId, "The new mail is not at the top");
      };
    },
  },
  {
    name: "One flag change",
    async prepare(subject, round) {
      const [command = ""] = await prepareToggle(subject, round, 1);
      return async () => {
        const reply = await subject.imap.run(command);
        return () =>
          assert.equal(reply.fetched()[0]?.line.includes("\\Flagged"), command.includes("+"), "The flag is wrong");
      };
    },
  },
  {
    name: "QRESYNC of ten changes",
    async prepare(subject, round) {
      const { site, inbox, imap } = subject;
      const returning = await Imap.logIn(site, inbox.user);
      await returning.run("ENABLE QRESYNC");
      const known = `${await returning.status("INBOX", "UIDVALIDITY")} ${await returning.status("INBOX", "HIGHESTMODSEQ")}`;
      for (const command of await prepareToggle(subject, round, 10)) await imap.run(command);
      return async () => {
        const reply = await returning.run(`SELECT INBOX (QRESYNC (${known}))`);
        returning.close();
        return () => assert.equal(reply.fetched().length, 10, "The number of changes is wrong");
      };
    },
  },
];
