import iconv from "iconv-lite";
import { expect, test } from "vitest";
import { parseAddresses } from "../../mime/addresses/parse.ts";
import { headerValues } from "../../mime/header/fields.ts";
import { useSending } from "../test-support/fixture.ts";

const world = await useSending();
const withNames = (text: string) => text.replaceAll("PAT", world.pat.address).replaceAll("KIM", world.kim.address);

/** The authors that Kim sees, or the code of the refusal. */
async function authorsAfter(outbound, header: string) {
  const content = Buffer.from(withNames(`${header}\r\nSubject: Backup\r\n\r\nOK\r\n`), "latin1");
  const refusal = await outbound.send(world.letter(world.kim.address, { content })).then(
    () => null,
    ({ code }) => code,
  );
  if (refusal) return refusal;
  const { text } = (await world.mailbox(world.kim)).at(-1);
  expect(text).not.toMatch(/\P{ASCII}/u);
  return [...headerValues(text, "from"), ...headerValues(text, "sender")].flatMap((value) => parseAddresses(value));
}

test("a From that can only mean the account is completed", async () => {
  const outbound = world.node({ idle: true });
  const russian = iconv.encode("Иван", "koi8-r").toString("latin1");
  for (const [header, name] of [
    ["To: ops@example.net", ""],
    ["From:", ""],
    ["From: <>", ""],
    ["From: root", "root"],
    ["From: root (Cron Daemon)", "Cron Daemon"],
    ["From: Cron Daemon <root>", "Cron Daemon"],
    ["From: root@nas (Cron Daemon)", "Cron Daemon"],
    ["From: <root@nas.(none)>", "root at nas"],
    ["From: root@nas.local", "root at nas.local"],
    ["From: camera@192.0.2.5", "camera at 192.0.2.5"],
    ["From: root@localhost", "root at localhost"],
    ["From: Office Scanner", "Office Scanner"],
    ["From: Scanner, 2nd floor", "Scanner, 2nd floor"],
    ['From: "Scanner" <>', "Scanner"],
    ["From: Scanner, 2nd floor <PAT>", "Scanner, 2nd floor"],
    ["From: UPS: rack 3; [A] <PAT>", "UPS: rack 3; [A]"],
    ["From: Scanner @ home, No. 2 <PAT>", "Scanner @ home, No. 2"],
    ['From: "Scanner <PAT>', "Scanner"],
    ["From: <PAT.>", ""],
    ["From: Pat <PAT", "Pat"],
    ["From: Pat <PAT>\r\nFrom: Pat <PAT>", "Pat"],
    ["From: root\r\nFrom: PAT", "root"],
    ["From root@nas Mon Dec 21 09:15:00 2026\r\nFrom: Pat <PAT>", "Pat"],
    ["\xef\xbb\xbfFrom: Pat <PAT>", "Pat"],
    ["From: M\xfcller, J\xf6rg <PAT>", "Müller, Jörg"],
    [`From: ${russian} <PAT>\r\nContent-Type: text/plain; charset=koi8-r`, "Иван"],
  ]) {
    expect.soft(await authorsAfter(outbound, header), header).toEqual([{ name, address: world.pat.address }]);
  }
});

test("completing lets nobody write as another", async () => {
  const outbound = world.node({ idle: true });
  for (const header of [
    "From: KIM",
    "From: KIM.",
    "From: root@example.net",
    "From: Scanner, 2nd floor <KIM>",
    "From: KIM, Pat <PAT>",
    "From: KIM, 2. floor <PAT>",
    "From: root, KIM",
    "From: <KIM> <PAT>",
    "From: <KIM> <root>",
    'From: "<KIM> <PAT>',
    'From: "KIM"',
    'From: "KIM" <>',
    "From: root (KIM)",
    "From: =?utf-8?Q?kim=40example.org?=",
    "From: <KIM@nas>",
    "From: root\r\nFrom: KIM",
    "From: PAT\r\nFr\0om: KIM",
    "From: PAT\r\n<KIM>",
    "Sender: KIM",
  ]) {
    expect.soft(await authorsAfter(outbound, header), header).toMatch(/^(invalid|not-allowed)$/);
  }
});

test("a machine's envelope sender becomes the account's, unless the machine's name is a domain of this server", async () => {
  const outbound = world.node();
  for (const sender of ["root", "root@nas", "www-data@web.localdomain", "root@[192.0.2.1]"]) {
    await outbound.checkSender(world.pat, sender);
    await world.reaches(outbound, await outbound.send(world.letter("ada@example.net", { sender })), "delivered");
    expect(world.remote.received.at(-1).from).toBe(world.pat.address);
  }
  await world.accounts.administration.domains.add("office.lan");
  await world.addUser("boss@office.lan");
  for (const sender of ["boss@office.lan", "nobody@office.lan", "root@example.net"]) {
    await expect(outbound.checkSender(world.pat, sender)).rejects.toMatchObject({ code: "not-allowed" });
    expect(await authorsAfter(outbound, `From: ${sender}`)).toBe("not-allowed");
  }
});
