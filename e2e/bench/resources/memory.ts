import assert from "node:assert/strict";
import { setTimeout as sleep } from "node:timers/promises";
import { Random } from "../../test-support/random.ts";
import { type Bench, newUser } from "../bench.ts";
import { Imap } from "../clients/imap.ts";
import { asData, Sender } from "../clients/sender.ts";
import { filePart, multipart, plainPart } from "../mail/parts.ts";
import { judged, progress, type Row, written } from "../report.ts";
import { type Loaded, WHOLE } from "../site/loaded.ts";
import type { Site } from "../site/site.ts";

const MIB = 2 ** 20;
/** A slow reader takes this many pauses, each long enough for every buffer on the way to fill. */
const PAUSES = 25;
const PAUSE = 200;

/**
 * Measures the server's peak extra memory during large transfers. The large message scales with the mailbox, and is 100
 * MiB at the default size.
 */
export async function extraMemory(site: Site, large: Loaded, { messages, wants }: Bench): Promise<Row[]> {
  const mebibytes = Math.min(messages / 200, 100);
  const raw = largeMessage(mebibytes * MIB);
  const data = asData(raw);
  const user = newUser("bulky");
  const label = `a message of ${written(mebibytes)} MiB`;
  const rows: Row[] = [];

  /** Restarts the server and measures `work`. The restart empties the caches, so what the work caches counts too. */
  async function measure(name: string, work: () => Promise<void>): Promise<void> {
    if (!wants(name)) return;
    progress(name);
    await site.restart();
    const { extra, samples } = await peakDuring(site, work);
    rows.push({ Work: name, "Peak, MB": extra / 1e6, Samples: samples, ...judged(extra / 1e6, { under: 64 }) });
  }

  await measure(`Receive ${label} by SMTP`, async () => {
    const sender = await Sender.open(site.smtp, "EHLO");
    await sender.deliver(user, data).finally(() => sender.close());
  });
  await measure(`APPEND ${label}, and FETCH it slowly`, async () => {
    const client = await Imap.logIn(site, user);
    await client.append([{ raw }]);
    await client.select();
    readSlowly(client, raw.length);
    const reply = await client.run(`FETCH * ${WHOLE}`).finally(() => client.close());
    assert(reply.fetched()[0]?.literals[0]?.equals(raw), "The message is not what was stored");
  });
  if (rows.length > 0) await site.removeUser(user);
  await measure(`SELECT ${written(large.size)} messages, and FETCH them slowly`, async () => {
    const client = await large.open(site);
    readSlowly(client, large.size * 4000);
    (await large.fetchAll(client, WHOLE).finally(() => client.close()))();
  });
  return rows;
}

function largeMessage(size: number): Buffer {
  const random = new Random(size);
  const file = filePart(random, Math.ceil((size * 57) / 78));
  const content = multipart(random, "mixed", [plainPart("Here it is.\r\n"), file]);
  return Buffer.from(`From: sender@bench.example\r\nSubject: A large file\r\nMIME-Version: 1.0\r\n${content}`);
}

function readSlowly({ wire: { socket } }: Imap, octets: number): void {
  let next = 0;
  socket.on("data", () => {
    if (socket.bytesRead < next) return;
    next += octets / PAUSES;
    socket.pause();
    setTimeout(() => socket.resume(), PAUSE);
  });
}

async function peakDuring(site: Site, work: () => Promise<void>): Promise<{ extra: number; samples: number }> {
  const { live: before } = await site.memory();
  const samples: number[] = [];
  const done = work().then(() => true);
  do samples.push((await site.memory()).live);
  while (!(await Promise.race([done, sleep(100, false)])));
  return { extra: Math.max(...samples) - before, samples: samples.length };
}
