import { setTimeout as sleep } from "node:timers/promises";
import { chromium } from "@playwright/test";
import { findBrowser } from "../../test-support/browser.ts";
import type { Bench } from "../bench.ts";
import type { Imap, Server } from "../clients/imap.ts";
import { asData, Sender } from "../clients/sender.ts";
import { GeneratedMail } from "../mail/generated.ts";
import { type Letter, letters } from "../mail/mail.ts";
import { needlesIn, SHARES } from "../mail/words.ts";
import { judged, progress, type Row, written } from "../report.ts";
import { Loaded, loadAndRest } from "../site/loaded.ts";
import { Site } from "../site/site.ts";
import { median } from "../timing.ts";
import { Visit } from "./visit.ts";
import { posternAt, roundcubeAt, type Webmail } from "./webmails.ts";

/** The first round is not counted: it fills the browser's cache and warms up the servers. */
const ROUNDS = 8;
const DELIVERIES = 16;
/** The delay between actions, in ms. Roundcube defers a message requested within 400 ms of the previous one. */
const REST = 450;
/** How long the pointer hovers over its target before the click, in ms. */
const POINTING = 250;

export async function browser({ mail, messages, dataFolder, peer, roundcube, report, wants }: Bench): Promise<void> {
  const site = await Site.start(dataFolder);
  const inbox = new Loaded(mail, messages);
  await loadAndRest(site, [inbox]);
  const webmails: [Server, Webmail][] = [[site, posternAt(site.url)]];
  if (peer && roundcube) {
    await inbox.restore(peer);
    webmails.push([peer, roundcubeAt(roundcube)]);
  }
  const { plain, html, other, arriving } = knownLetters();
  const top = [...other, ...html, ...plain];
  const chrome = await chromium.launch(await findBrowser());
  const visits: Visit[] = [];
  for (const [server, webmail] of webmails) {
    const client = await inbox.open(server);
    await ensureDrafts(client);
    await client.append(top).finally(() => client.close());
    visits.push(await Visit.begin(chrome, webmail, [inbox.user, server.password], top.at(-1) as Letter));
  }
  const ours = visits[0] as Visit;

  const searches = searchesIn([...letters(mail, 0, messages), ...top]);
  // Picks a row that is not next to the previous round's, because a webmail may prefetch neighbouring messages.
  const scattered = (some: Letter[], round: number): Letter => some[(round * 3) % ROUNDS] as Letter;
  const actions: [string, Action][] = [
    ["Open the inbox, loading the page", (visit) => visit.openInbox()],
    ["Open the inbox, from another mailbox", (visit) => visit.returnToInbox()],
    ["Open a plain message", (visit, round) => visit.openMessage(scattered(plain, round), POINTING)],
    ["Open an HTML message", (visit, round) => visit.openMessage(scattered(html, round), POINTING)],
    ["Open a plain message, without pointing first", (visit, round) => visit.openMessage(scattered(other, round), 0)],
    ["Search the bodies", (visit, round) => visit.search(...(searches[round] as Search))],
  ];
  const rows: Row[] = [];
  for (const visit of visits) await visit.openInbox();
  for (const [name, action] of actions) if (wants(name)) rows.push(await compare(name, visits, action));
  report.table(`In Chromium ${Number.parseInt(chrome.version(), 10)}: ${written(messages)} messages`, rows);

  progress("From SMTP to the screen");
  await ours.showTopOfInbox();
  const sender = await Sender.open(site.smtp, "EHLO");
  const delays: number[] = [];
  for (const letter of arriving) {
    await sleep(REST);
    delays.push(await ours.receive(letter, () => sender.deliver(inbox.user, asData(letter.raw))));
  }
  sender.close();
  const delay = median(delays.slice(1));

  const kilobytes = (await ours.gzippedScripts()) / 1000;
  report.table("The webmail alone", [
    { Measure: "From SMTP's 250 to the row on the screen, ms", Figure: delay, ...judged(delay, { atMost: 100 }) },
    { Measure: "The inbox's JavaScript, gzipped, KB", Figure: kilobytes, ...judged(kilobytes, { under: 250 }) },
  ]);
  await chrome.close();
  await site.close();
}

async function ensureDrafts(client: Imap): Promise<void> {
  if (!(await client.has("Drafts"))) await client.run("CREATE Drafts");
  await client.run("SUBSCRIBE Drafts");
}

type Action = (visit: Visit, round: number) => Promise<number>;

async function compare(name: string, visits: Visit[], act: Action): Promise<Row> {
  progress(name);
  const turns = visits.map((visit) => ({ visit, times: [] as number[] }));
  for (let round = 0; round < ROUNDS; round += 1) {
    for (const { visit, times } of turns) {
      times.push(await act(visit, round));
      await sleep(REST);
    }
  }
  for (const { times } of turns) progress(`  ${times.map(written).join(", ")} ms`);
  const [ours = 0, theirs = null] = turns.map(({ times }) => median(times.slice(1)));
  const ratio = theirs && theirs / ours;
  return { Action: name, "Roundcube, ms": theirs, "Postern, ms": ours, Ratio: ratio, ...judged(ratio, { atLeast: 3 }) };
}

/** Generates the messages for the top of the inbox, whatever mail is below them. Each is a thread of its own. */
function knownLetters(): Record<"plain" | "html" | "other" | "arriving", Letter[]> {
  const fit = letters(new GeneratedMail(-1), 0, 1000).filter(
    ({ raw, text }) => !raw.includes("In-Reply-To") && text.split("<html>", 1).join().length > 1000,
  );
  const plain = fit.filter(({ text }) => !text.includes("<html>"));
  const html = fit.filter(({ text }) => text.includes("<html>"));
  return {
    plain: plain.slice(0, ROUNDS),
    html: html.slice(0, ROUNDS),
    other: plain.slice(ROUNDS, 2 * ROUNDS),
    arriving: plain.slice(-DELIVERIES),
  };
}

type Search = [word: string, newestMatch: Letter];

/**
 * Picks rare words to search for, each with its newest match. That match is in no list shown earlier, so its appearance
 * proves that the search has finished.
 */
function searchesIn(mailbox: readonly Letter[]): Search[] {
  let shown = mailbox.slice(-100);
  const searches: Search[] = [];
  for (const { word, holders } of needlesIn(mailbox, "text", SHARES.rare, 5 * ROUNDS)) {
    const matches = holders.map((holder) => mailbox[holder - 1] as Letter);
    const newest = matches.at(-1);
    if (!newest || shown.some(({ subject }) => subject.includes(newest.subject))) continue;
    searches.push([word, newest]);
    shown = matches;
  }
  if (searches.length < ROUNDS)
    throw new Error("The mail has too few rare words in messages with subjects of their own.");
  return searches;
}
