import assert from "node:assert/strict";
import { Imap } from "../clients/imap.ts";
import { asData, Sender } from "../clients/sender.ts";
import type { Mail } from "../mail/mail.ts";
import { judged, type Row, written } from "../report.ts";
import { Site } from "../site/site.ts";

const PER_ACCOUNT = 5;
const AT_ONCE = 20;

async function idler(site: Site, user: string): Promise<Imap> {
  const client = await Imap.logIn(site, user);
  await client.select();
  await client.idle();
  return client;
}

/**
 * Measures the cost of `count` idle connections, on a fresh server. Each account has one message, and each connection
 * is in IDLE on its inbox.
 */
export async function idleConnections(mail: Mail, count: number): Promise<Row[]> {
  const site = await Site.start();
  const users = Array.from({ length: Math.ceil(count / PER_ACCOUNT) }, (_, number) => `idle${number}@bench.example`);
  const forEachUser = async (work: (user: string) => Promise<void>): Promise<void> => {
    for (let start = 0; start < users.length; start += AT_ONCE)
      await Promise.all(users.slice(start, start + AT_ONCE).map(work));
  };
  const letter = mail.letter(0);
  (await idler(site, "early@bench.example")).close();
  const before = await site.memory();

  const clients = new Map<string, Imap[]>();
  await forEachUser(async (user) => {
    const writer = await Imap.logIn(site, user);
    await writer.append([letter]).finally(() => writer.close());
    clients.set(user, await Promise.all(Array.from({ length: PER_ACCOUNT }, () => idler(site, user))));
  });
  const after = await site.memory();
  const connections = await site.databaseConnections();

  const sender = await Sender.open(site.lmtp, "LHLO");
  for (const user of [users[0], users.at(-1)] as string[]) {
    await sender.deliver(user, asData(letter.raw));
    for (const client of clients.get(user) ?? [])
      assert.equal(await client.news(), 2, "An idling client missed new mail");
  }
  const all = [...clients.values()].flat();
  assert(!all.some(({ wire }) => wire.socket.destroyed), "The server has dropped a connection");
  for (const client of [sender, ...all]) client.close();
  await site.close();

  const each = (kind: "live" | "resident"): number => (after[kind] - before[kind]) / all.length / 1000;
  return [
    {
      Measure: `Live memory for each of ${written(all.length)}, KB`,
      Figure: each("live"),
      ...judged(each("live"), { under: 50 }),
    },
    { Measure: "Resident memory for each, KB", Figure: each("resident") },
    { Measure: `Database connections, for ${written(users.length)} accounts`, Figure: connections },
  ];
}
