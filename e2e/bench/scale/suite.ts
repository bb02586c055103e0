import type { Bench } from "../bench.ts";
import { Web } from "../clients/web.ts";
import { judged, progress, type Row, type Target, written } from "../report.ts";
import { Loaded, loadAndRest } from "../site/loaded.ts";
import { Site } from "../site/site.ts";
import { median, timed } from "../timing.ts";
import type { Operation, Subject } from "./operation.ts";
import { checkInboxPage, SINGLE } from "./single.ts";
import { WHOLE_MAILBOX, WHOLE_ROUNDS } from "./whole.ts";

const SINGLE_ROUNDS = 41;
const LINEAR: Target = { atMost: 12 };
const COLD = "First page of the inbox, after a restart";

export async function scale({ mail, messages, dataFolder, report, wants }: Bench): Promise<void> {
  const site = await Site.start(dataFolder);
  const inboxes = [new Loaded(mail, messages), new Loaded(mail, 10 * messages)];
  await loadAndRest(site, inboxes);
  const row = (name: string, times: number[], target: Target): Row => {
    const [small = 0, large = 0] = times;
    const columns = Object.fromEntries(
      inboxes.map(({ size }, index) => [`${written(size)}, ms`, times[index] ?? null]),
    );
    return { Work: name, ...columns, Ratio: large / small, ...judged(large / small, target) };
  };
  const cold = wants(COLD) ? [row(COLD, await firstPages(site, inboxes), LINEAR)] : [];

  const subjects: Subject[] = [];
  for (const inbox of inboxes) {
    const web = await Web.signIn(site, inbox.user);
    subjects.push({ site, inbox, web, imap: await inbox.open(site), list: await web.inbox() });
  }
  async function rows(operations: Operation[], rounds: number, target: Target): Promise<Row[]> {
    const done: Row[] = [];
    for (const operation of operations.filter(({ name }) => wants(name))) {
      done.push(row(operation.name, await compare(operation, subjects, rounds), target));
    }
    return done;
  }
  report.table("Scale: single operations", await rows(SINGLE, SINGLE_ROUNDS, { atMost: 1.5 }));
  for (const { inbox, imap } of subjects) await inbox.trim(imap);
  report.table("Scale: the whole mailbox", [...cold, ...(await rows(WHOLE_MAILBOX, WHOLE_ROUNDS, LINEAR))]);
  for (const { imap } of subjects) imap.close();
  await site.close();
}

/** Returns the operation's median time for each subject. The subjects alternate in each round. */
async function compare(operation: Operation, subjects: Subject[], rounds: number): Promise<number[]> {
  progress(operation.name);
  const turns = subjects.map((subject) => ({ subject, times: [] as number[] }));
  for (let round = 0; round < rounds; round += 1) {
    for (const { subject, times } of turns) {
      const { milliseconds, check } = await timed(await operation.prepare(subject, round));
      await check();
      times.push(milliseconds);
    }
  }
  return turns.map(({ times }) => median(times));
}

/**
 * Times each inbox's first page after a restart, when neither Node nor Postgres has any mail cached. An unrelated user
 * loads the page first, so that loading the code is not counted.
 */
async function firstPages(site: Site, inboxes: Loaded[]): Promise<number[]> {
  progress(COLD);
  await site.restart();
  await (await Web.signIn(site, "early@bench.example")).text("/mail/inbox");
  const times: number[] = [];
  for (const { user, size } of inboxes) {
    const web = await Web.signIn(site, user);
    const { milliseconds, check } = await timed(() =>
      web.text("/mail/inbox").then((html) => () => checkInboxPage(html, size)),
    );
    await check();
    times.push(milliseconds);
  }
  return times;
}
