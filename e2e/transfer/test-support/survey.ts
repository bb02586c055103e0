import { Imap } from "../../faults/test-support/imap.ts";
import { digestOf } from "../../faults/test-support/letters.ts";
import type { Postern, User } from "../../test-support/postern.ts";

const STATUS = "(MESSAGES UNSEEN UIDNEXT UIDVALIDITY HIGHESTMODSEQ MAILBOXID)";

/** What a mail client would have cached of an account, by mailbox. Each message's octets are given as their SHA-256. */
export async function survey(postern: Postern, user: User) {
  const imap = await new Imap(postern.ports.imap).logIn(user);
  const ask = async (command: string) => (await imap.run(command)).slice(0, -1);
  const mailboxes: Record<string, string[]> = {};
  for (const listed of await ask('LIST "" * RETURN (SUBSCRIBED)')) {
    const [, attributes = "", name = ""] = /^\* LIST \((.*?)\) "\/" (.*)$/.exec(listed) ?? [];
    if (/NonExistent|Noselect/.test(attributes)) continue;
    const facts = [
      ...(await ask(`STATUS ${name} ${STATUS}`)),
      ...(await ask(`MYRIGHTS ${name}`)),
      ...(await ask(`GETMETADATA ${name} /private/comment`)),
      `Subscribed: ${attributes.includes("\\Subscribed")}`,
    ];
    await imap.run(`EXAMINE ${name}`);
    const messages = await ask("UID FETCH 1:* (FLAGS MODSEQ INTERNALDATE EMAILID THREADID BODY.PEEK[])");
    mailboxes[name] = [...facts, ...messages.map(condense)];
  }
  imap.close();
  return mailboxes;
}

function condense(response: string) {
  const [literal = "", size] = /\{(\d+)\}\r\n/.exec(response) ?? [];
  const start = response.indexOf(literal);
  const octets = response.slice(start + literal.length, start + literal.length + Number(size));
  const rest = response.slice(0, start) + digestOf(octets) + response.slice(start + literal.length + octets.length);
  return rest.replace(/ ?\\Recent/, "").replace("( ", "(");
}
