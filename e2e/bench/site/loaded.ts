import assert from "node:assert/strict";
import { Imap, type Server } from "../clients/imap.ts";
import { FETCHED } from "../clients/responses.ts";
import { letters, type Mail } from "../mail/mail.ts";
import { findHolders, type Needle, wordsHeldBy } from "../mail/words.ts";
import { progress, written } from "../report.ts";
import type { Site } from "./site.ts";

const STEP = 200;
/** Expected search results are computed only for this many messages at each end of a mailbox. */
const ENDS = 2000;

/** An inbox with the first `size` letters of `mail`, in order and without flags. */
export class Loaded {
  readonly mail: Mail;
  readonly size: number;
  readonly user: string;

  constructor(mail: Mail, size: number) {
    this.mail = mail;
    this.size = size;
    this.user = `loaded-${mail.id}-${size}@bench.example`;
  }

  /** Loads any missing messages, and undoes the changes of an earlier run, even an interrupted one. */
  async restore(server: Server): Promise<void> {
    const client = await Imap.logIn(server, this.user);
    const held = await client.status("INBOX", "MESSAGES");
    if (held < this.size) progress(`Loading ${written(this.size - held)} messages into ${server.name}`);
    let storing = Promise.resolve();
    for (let first = held; first < this.size; first += STEP) {
      const batch = letters(this.mail, first, Math.min(STEP, this.size - first));
      await storing;
      storing = client.append(batch);
    }
    await storing;
    await removeCopy(client);
    await client.select();
    await this.trim(client);
    await client.run("STORE 1:* -FLAGS.SILENT (\\Seen \\Flagged)");
    client.close();
  }

  /** Expunges every message after the first `size`. It selects the inbox on `client`. */
  async trim(client: Imap): Promise<void> {
    if ((await client.select()) <= this.size) return;
    await client.run(`STORE ${this.size + 1}:* +FLAGS.SILENT (\\Deleted)`);
    await client.run("EXPUNGE");
  }

  async open(server: Server): Promise<Imap> {
    const client = await Imap.logIn(server, this.user);
    await client.select();
    return client;
  }

  needles(share: number, count: number): Needle[] {
    const end = Math.min(ENDS, this.size >> 1);
    const sample = letters(this.mail, 0, ENDS);
    const needles = wordsHeldBy(sample, "text", share, count).map((word) => ({ word, holders: [] }));
    findHolders(needles, sample.slice(0, end), "text");
    findHolders(needles, letters(this.mail, this.size - end, end), "text", this.size - end + 1);
    return needles;
  }

  /**
   * Fetches `items` of every message without keeping them. Returns a check of the count and of the last body, if any.
   */
  async fetchAll(client: Imap, items: string): Promise<() => void> {
    let count = 0;
    let last: Buffer | undefined;
    await client.stream(`FETCH 1:* (${items})`, ({ line, literals }) => {
      if (FETCHED.test(line)) [count, last] = [count + 1, literals[0]];
    });
    return () => {
      assert.equal(count, this.size, "The number of messages is wrong");
      if (items === WHOLE) assert(last?.equals(this.mail.letter(this.size - 1).raw), "A body is not what was stored");
    };
  }
}

export const WHOLE = "BODY.PEEK[]";
export const COPY = "Copy";

export async function removeCopy(client: Imap): Promise<void> {
  if (await client.has(COPY)) await client.run(`DELETE ${COPY}`);
}

/**
 * Loads the inboxes, then waits for the text index, vacuums and checkpoints, so that none of this background work falls
 * in a measurement.
 */
export async function loadAndRest(site: Site, inboxes: readonly Loaded[]): Promise<void> {
  for (const inbox of inboxes) await inbox.restore(site);
  progress("Waiting for the text index");
  await site.settle();
  await site.query("VACUUM (ANALYZE)");
  await site.query("CHECKPOINT");
}
