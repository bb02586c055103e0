import assert from "node:assert/strict";
import { fork } from "node:child_process";
import { once } from "node:events";
import { setTimeout as sleep } from "node:timers/promises";
import type { ImportRecord } from "../../../server/transfer/api.ts";
import { checkAllListed, checkFound } from "../answers.ts";
import { type Bench, newUser } from "../bench.ts";
import { Imap } from "../clients/imap.ts";
import { Web } from "../clients/web.ts";
import { inMbox } from "../mail/files.ts";
import { letters } from "../mail/mail.ts";
import { SHARES } from "../mail/words.ts";
import { judged, progress, type Row, written } from "../report.ts";
import { type Loaded, WHOLE } from "../site/loaded.ts";
import type { Site } from "../site/site.ts";
import { median, percentile } from "../timing.ts";

/** How long another user's NOOP takes during each piece of heavy work. */
export async function fairness(site: Site, large: Loaded, { mail, messages, wants }: Bench): Promise<Row[]> {
  const bystander = fork(new URL("bystander.ts", import.meta.url), [JSON.stringify(site.imap)]);
  const died = once(bystander, "exit").then(() => Promise.reject(new Error("The other user's process has ended")));
  const answer = async (): Promise<number[]> => (await Promise.race([once(bystander, "message"), died]))[0];
  await answer();
  const rows: Row[] = [];
  async function during(name: string, work: () => Promise<unknown>): Promise<void> {
    if (!wants(name)) return;
    progress(`NOOP during: ${name}`);
    bystander.send("start");
    await answer();
    await work();
    bystander.send("stop");
    const waits = await answer();
    const p99 = percentile(waits, 0.99);
    const figures = {
      NOOPs: waits.length,
      "Median, ms": median(waits),
      "p99, ms": p99,
      "Worst, ms": percentile(waits, 1),
    };
    rows.push({ During: name, ...figures, ...judged(p99, { under: 50 }) });
  }

  const all = written(large.size);
  const [imap, web] = [await Imap.logIn(site, large.user), await Web.signIn(site, large.user)];
  const needles = large.needles(SHARES.common, 2);
  const fetchAll = async (items: string): Promise<void> => (await large.fetchAll(imap, items))();
  const order = async (command: string): Promise<void> =>
    checkAllListed((await imap.run(command)).listed(), large.size);
  await imap.select();
  await web.inbox();
  await during("Nothing", () => sleep(1000));
  await during(`Download of ${all} messages`, () => fetchAll(WHOLE));
  await during("FETCH of their ENVELOPE and BODYSTRUCTURE", () => fetchAll("ENVELOPE BODYSTRUCTURE"));
  await during("SEARCH BODY for two common words", async () => {
    for (const needle of needles) checkFound((await imap.run(`SEARCH BODY ${needle.word}`)).listed(), needle, false);
  });
  await during("SORT by subject", () => order("SORT (SUBJECT) UTF-8 ALL"));
  await during("THREAD by references", () => order("THREAD REFERENCES UTF-8 ALL"));
  await during("Webmail: the same searches", async () => {
    for (const { word, holders } of needles)
      assert((await web.search(word)).total >= holders.length, "Too little was found");
  });
  await during("Webmail: open the inbox, select all, mark as read", () => web.markAllRead());
  imap.close();

  const batch = letters(mail, 0, messages);
  const [appender, importer] = [newUser("appender"), newUser("importer")];
  const [writer, uploader, mbox] = [
    await Imap.logIn(site, appender),
    await Web.signIn(site, importer),
    new Blob(batch.map(inMbox)),
  ];
  await during(`MULTIAPPEND of ${written(messages)} messages`, () => writer.append(batch));
  writer.close();
  await during(`Import of ${written(messages)} messages, uploaded as an mbox`, () => upload(uploader, mbox, messages));
  for (const user of [appender, importer]) await site.removeUser(user);
  bystander.removeAllListeners("exit").disconnect();
  return rows;
}

async function upload(web: Web, mbox: Blob, count: number): Promise<void> {
  await web.text("/api/transfer/upload?name=mail.mbox", { method: "PUT", body: mbox });
  for (;;) {
    const [record] = await web.read<ImportRecord[]>("/api/transfer/imports");
    if (record?.state !== "running")
      return assert.equal(record && record.added + record.present, count, "The import failed");
    await sleep(250);
  }
}
