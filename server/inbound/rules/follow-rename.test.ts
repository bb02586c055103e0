import { expect, test } from "vitest";
import { useIncoming } from "../test-support/fixture.ts";

const { world, node, totals } = await useIncoming();

/** Scripts here write a Sieve variable as `$(x)`, because a template literal would interpolate the real syntax. */
const variables = (script) => script.replace(/\$\((\w+)\)/g, "$${$1}");

/** What version 0.1.0 stored for a rule that moves all mail to Home/Bills. */
const RELEASED = [
  '# Postern rules, format 1: {"rules":[{"name":"Bills","enabled":true,"match":"all","conditions":[],"actions":[{"kind":"move","mailbox":"Home/Bills"}],"stop":true}],"outOfOffice":{"enabled":false,"subject":"","text":"","from":null,"until":null,"days":7}}',
  "# Once this script is edited by hand, the settings pages no longer change it.",
  'require ["body", "comparator-i;unicode-casemap", "copy", "date", "fileinto", "imap4flags", "mailbox", "reject", "relational", "vacation"];',
  "",
  "# Bills",
  "if true {",
  '  fileinto :create "Home/Bills";',
  "  stop;",
  "}",
  "",
  "",
].join("\r\n");

test("generated rules follow a mailbox and its parent, and stay generated", async () => {
  const { rules, send } = node();
  const [scripts, mail] = [rules.account(world.pat.id), world.store.account(world.pat.id)];
  await scripts.put("postern", RELEASED);
  await scripts.activate("postern");
  await send(world.pat);
  await mail.renameMailbox("Home/Bills", 'Home/"Invoices"');
  await send(world.pat);
  await mail.renameMailbox("Home", "Archive/Büro");
  await mail.createMailbox("Home/Bills");
  await send(world.pat);
  const mailbox = 'Archive/Büro/"Invoices"';
  expect(await totals(world.pat)).toEqual({ [mailbox]: 3 });
  expect(await scripts.filters()).toMatchObject({ inForce: "generated", rules: [{ actions: [{ mailbox }] }] });
});

test("rules follow neither a mailbox into Trash, nor a rename that fails, nor another account's", async () => {
  const scripts = node().rules.account(world.pat.id);
  await scripts.put("postern", RELEASED);
  const [pat, kim] = [world.pat, world.kim].map(({ id }) => world.store.account(id));
  for (const mail of [pat, kim]) await mail.createMailbox("Home/Bills");
  await kim.renameMailbox("Home", "Away");
  const failing = pat.write(async (writer) => {
    await writer.renameMailbox("Home", "Away");
    throw new Error("Not this time");
  });
  await expect(failing).rejects.toThrow("Not this time");
  await pat.renameMailbox("Home/Bills", "Trash/Bills");
  expect(await scripts.get("postern")).toBe(RELEASED);
});

test("a hand-written script changes in its mailbox names, and nowhere else", async () => {
  const scripts = node().rules.account(world.pat.id);
  const mail = world.store.account(world.pat.id);
  for (const name of ["Lists/foo", "Lists 2"]) await mail.createMailbox(name);
  const source = (slashed, dotted, foo) =>
    variables(`require ["fileinto", "mailbox", "variables", "imap4flags"];\r
      # "Lists" are sorted here.
      set "box" "${slashed}"; set "word" "Lists";
      if allof (header :matches "Lists" "*", mailboxexists ["Lists 2", "${slashed}"]) {
        fileinto :flags "Lists" "${foo}"; fileinto :create "${slashed}/$(1)"; fileinto "${dotted}.$(1)";
        fileinto "$(box)"; fileinto "$(word)"; addflag "$(word)"; fileinto "Lists$(1)";
      }`);
  await scripts.put("inactive", source("Lists", "INBOX.Lists", "INBOX.Lists.foo"));
  await mail.renameMailbox("Lists", "Archive/News");
  expect(await scripts.get("inactive")).toBe(source("Archive/News", "Archive.News", "Archive/News/foo"));
});

test("mail that arrives while a mailbox is renamed does not bring back its old name", async () => {
  const { script, send } = node();
  const mail = world.store.account(world.pat.id);
  await mail.createMailbox("Box0");
  await script(world.pat, 'fileinto :create "Box0";');
  const deliveries = [];
  for (let n = 0; n < 10; n++) {
    deliveries.push(send(world.pat));
    for (const step of [2 * n, 2 * n + 1]) await mail.renameMailbox(`Box${step}`, `Box${step + 1}`);
  }
  await Promise.all(deliveries);
  expect(await totals(world.pat)).toEqual({ Box20: 10 });
});
