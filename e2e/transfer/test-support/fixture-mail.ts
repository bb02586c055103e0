import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { LineClient } from "../../../server/net/test-support/line-client.ts";
import { Imap } from "../../faults/test-support/imap.ts";
import type { Postern } from "../../test-support/postern.ts";
import { succeeded } from "../../test-support/process.ts";
import { deliver } from "../../test-support/smtp.ts";

const password = "only for this fixture";
/** The user who has the mail and the rules. */
export const PAT = { address: "pat@example.org", password };
/** The user who has a second factor, and is a guest in one of pat's mailboxes. */
export const KIM = { address: "kim@example.org", password };
/** The user whose data changes with time, such as waiting mail, and so is left out of comparisons. */
export const SAM = { address: "sam@example.org", password };

const RULES = {
  pat: 'require "fileinto"; if header :contains "subject" "invoice" { fileinto "Work/Bills"; }',
  sam: 'require "vacation"; vacation "Away until Monday."; redirect "sam@example.net"; keep;',
};

function letter(subject: string, to: string, rest = "\nHello.\n", from = "Ada Vale <ada@example.com>") {
  const id = `<${subject.replace(/\W/g, "")}@example.com>`;
  const head = `From: ${from}\nTo: ${to}\nSubject: ${subject}\nMessage-ID: ${id}\nDate: Tue, 04 Mar 2025 09:15:00 +0000\n`;
  return `${head}${rest}`.replaceAll("\n", "\r\n");
}

const literal = (text: string) => `{${text.length}+}\r\n${text}`;

export async function fillByProtocols(postern: Postern) {
  const run = async (...parameters: string[]) => succeeded("postern", await postern.run(parameters));
  for (const user of [PAT, KIM, SAM]) await postern.addUser(user.address, user.password);
  await run("alias", "add", "sales@example.org", PAT.address);
  await run("user", "quota", PAT.address, "--storage", "5G");
  writeFileSync(join(postern.folder.path, "old.eml"), letter("From the old server", PAT.address));
  await run("import", PAT.address, "old.eml");

  const imap = await new Imap(postern.ports.imap).logIn(PAT);
  for (const name of ["Work", "Work/Bills", "B&APw-ro"]) await imap.run(`CREATE ${name}`);
  for (const [name, source] of Object.entries(RULES)) await activate(postern, `${name}@example.org`, source);
  await postern.deliver(
    { to: PAT.address, raw: letter("Shed key", PAT.address) },
    { to: PAT.address, raw: letter("Re: Shed key", PAT.address, "References: <Shedkey@example.com>\n\nFound it.\n") },
    { to: "sales@example.org", raw: letter("Your invoice", "sales@example.org") },
    { to: PAT.address, raw: letter("Cheap watches", PAT.address) },
    { to: PAT.address, raw: letter("Gone", PAT.address) },
    { to: SAM.address, raw: letter("Lunch", SAM.address), from: "ada@example.com" },
  );
  const sent = letter("Keys", PAT.address, "\nThey are under the pot.\n", KIM.address);
  await deliver(postern.ports.submission, [{ from: KIM.address, to: PAT.address, raw: sent }], KIM);

  const long = letter("Several chunks", PAT.address, `\n${"Gr\u00fc\u00dfe, in Latin-1.\n".repeat(20_000)}`);
  const notes = Array.from({ length: 140 }, (_, number) => literal(letter(`Note ${number}`, PAT.address)));
  for (const command of [
    `APPEND B&APw-ro (\\Answered Urgent) "01-Feb-2020 10:00:00 +0100" ${literal(long)}`,
    `APPEND Work ${notes.join(" ")}`,
    "CREATE Old",
    "DELETE Old",
    "SUBSCRIBE Work",
    `SETACL Work/Bills ${KIM.address} lrs`,
    'SETMETADATA Work (/private/comment "Until June")',
    "SELECT Work",
    "STORE 1:* +FLAGS (\\Seen)",
    "SELECT INBOX",
    "UID STORE 2 +FLAGS (\\Flagged Later)",
    "UID COPY 2 Work",
    "UID MOVE 4 Junk",
    "UID STORE 5 +FLAGS (\\Deleted)",
    "EXPUNGE",
    'GENURLAUTH "imap://pat%40example.org@example.org/INBOX/;UID=2;URLAUTH=authuser" INTERNAL',
  ]) {
    await imap.run(command);
  }
  imap.close();
  const stranger = new Imap(postern.ports.imap);
  await stranger.logIn({ address: "nobody@example.org", password }).catch(() => {});
  stranger.close();
}

/** Does what an administrator does. Call it after `fillByProtocols`. */
export async function fillByCommands(postern: Postern) {
  await postern.addUser("lee@example.org", password);
  for (const line of [
    "user rename lee@example.org lee.stone@example.org",
    `user hand-over lee.stone@example.org ${SAM.address}`,
    "user add new@example.org --invite",
    `user auto-empty ${SAM.address} --trash 30`,
    `team add support@example.org ${SAM.address}`,
    "domain add brand.example --alias-of example.org",
    "domain rotate example.org",
    "backup earlier.backup",
  ]) {
    succeeded(line, await postern.run(line.split(" ")));
  }
}

async function activate(postern: Postern, address: string, source: string) {
  const client = LineClient.to(postern.ports.managesieve);
  const login = `AUTHENTICATE "PLAIN" "${btoa(`\0${address}\0${password}`)}"`;
  client.write(`${login}\r\nPUTSCRIPT "rules" ${literal(source)}\r\nSETACTIVE "rules"\r\nLOGOUT\r\n`);
  for (let line = await client.line(); line !== null; line = await client.line()) {
    if (line.startsWith("NO")) throw new Error(line);
  }
}
