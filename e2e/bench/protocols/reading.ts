import assert from "node:assert/strict";
import { Random } from "../../test-support/random.ts";
import * as answers from "../answers.ts";
import { Imap, type Server } from "../clients/imap.ts";
import type { Reply } from "../clients/responses.ts";
import type { Letter } from "../mail/mail.ts";
import type { Needle } from "../mail/words.ts";
import { AS_FAST, type Material, ROUNDS, type Workload } from "./workload.ts";

export const SUMMARIES = "UID FETCH 1:* (FLAGS RFC822.SIZE ENVELOPE BODYSTRUCTURE)";
const FIELDS = "Date From To Cc Subject Message-ID In-Reply-To References Content-Type";
const SINGLES = 200;

/** Returns message numbers spread over the whole mailbox. The round is the seed, so each server gets the same ones. */
function scattered(size: number, round: number): number[] {
  const random = new Random(round);
  return Array.from({ length: SINGLES }, () => 1 + random.below(size));
}

/**
 * Returns the workloads that use the filled inbox of `user`. `owner` is a client logged in as that user. The inbox's
 * UIDs must equal its message numbers.
 */
export function reading(server: Server, user: string, owner: Imap, material: Material): Workload[] {
  const { mailbox, needles, exact } = material;
  const size = mailbox.length;
  const whole = (name: string, rounds: number, command: string, check: (reply: Reply) => unknown): Workload => ({
    name,
    rounds,
    does: [size, "message"],
    run: () => owner.run(command).then((reply) => () => check(reply)),
  });
  const search = (name: string, key: string, words: Needle[]): Workload => ({
    name,
    rounds: words.length,
    does: [1, "search"],
    async run(round) {
      const needle = words[round] as Needle;
      const reply = await owner.run(`UID SEARCH ${key} ${needle.word}`);
      return () => {
        answers.checkFound(reply.listed(), needle, exact);
        return reply.listed().length;
      };
    },
  });
  const checkSummaries = (reply: Reply): void => {
    answers.checkFetched(reply, size, "FLAGS (", "ENVELOPE (", "BODYSTRUCTURE (");
    answers.checkSizes(reply, mailbox);
  };

  return [
    {
      ...whole("FETCH ENVELOPE and BODYSTRUCTURE, first time", 1, SUMMARIES, checkSummaries),
      target: AS_FAST,
      prepare: async () => void (await owner.select()),
    },
    whole("The same again", ROUNDS, SUMMARIES, checkSummaries),
    whole(
      "FETCH nine header fields, first time",
      1,
      `UID FETCH 1:* (FLAGS RFC822.SIZE BODY.PEEK[HEADER.FIELDS (${FIELDS})])`,
      (reply) => answers.checkHeaders(reply, mailbox),
    ),
    whole("FETCH all flags", 5, "UID FETCH 1:* FLAGS", (reply) => answers.checkFetched(reply, size, "FLAGS (")),
    {
      ...whole("Download everything", ROUNDS, "UID FETCH 1:* BODY.PEEK[]", (reply) =>
        answers.checkBodies(reply, mailbox),
      ),
      target: AS_FAST,
    },
    {
      name: `Download ${SINGLES} messages, one by one`,
      rounds: ROUNDS,
      does: [SINGLES, "message"],
      async run(round) {
        const opened: [Reply, Letter][] = [];
        for (const number of scattered(size, round)) {
          opened.push([await owner.run(`FETCH ${number} BODY.PEEK[]`), mailbox[number - 1] as Letter]);
        }
        return () => {
          for (const [reply, letter] of opened) answers.checkBodies(reply, [letter]);
        };
      },
    },
    {
      name: "Connect, LOGIN and SELECT",
      rounds: 9,
      does: [1, "login"],
      async run() {
        const client = await Imap.logIn(server, user);
        const count = await client.select();
        client.close();
        return () => assert.equal(count, size, "The number of messages is wrong");
      },
    },
    { ...search("SEARCH BODY for a rare word", "BODY", needles.rare), target: { atLeast: 10 } },
    search("SEARCH BODY for a common word", "BODY", needles.common),
    search("SEARCH SUBJECT", "SUBJECT", needles.subject),
    {
      ...whole("SORT by date, first time", 1, "UID SORT (REVERSE DATE) UTF-8 ALL", (reply) => {
        answers.checkAllListed(reply.listed(), size);
        answers.checkDateOrder(reply.listed(), mailbox);
      }),
      target: AS_FAST,
    },
    whole("THREAD by references, first time", 1, "UID THREAD REFERENCES UTF-8 ALL", (reply) => {
      answers.checkAllListed(reply.listed(), size);
      return reply.responses(/^\* THREAD/)[0]?.line.split("(").length;
    }),
  ];
}

export function changing(owner: Imap, size: number): Workload[] {
  const starred = new Set<number>();
  return [
    {
      name: `Flag ${SINGLES} messages, one by one`,
      rounds: ROUNDS,
      does: [SINGLES, "message"],
      async run(round) {
        const numbers = scattered(size, ROUNDS + round);
        for (const number of numbers) await owner.run(`STORE ${number} +FLAGS (\\Flagged)`);
        return async () => {
          for (const number of numbers) starred.add(number);
          assert.deepEqual(new Set((await owner.run("SEARCH FLAGGED")).listed()), starred, "The flags are wrong");
        };
      },
    },
    {
      name: "Mark all read, or unread",
      rounds: ROUNDS,
      does: [size, "message"],
      run: (round) => markAll(owner, size, round % 2 === 0),
    },
    {
      name: "COPY the mailbox",
      rounds: ROUNDS,
      does: [size, "message"],
      async run(round) {
        await owner.run(`CREATE Copy${round}`);
        await owner.run(`COPY 1:* Copy${round}`);
        return async () => assert.equal(await owner.status(`Copy${round}`, "MESSAGES"), size, "The copy is incomplete");
      },
    },
  ];
}

export async function markAll(owner: Imap, size: number, seen: boolean): Promise<() => Promise<void>> {
  await owner.run(`STORE 1:* ${seen ? "+" : "-"}FLAGS.SILENT (\\Seen)`);
  return async () => assert.equal(await owner.status("INBOX", "UNSEEN"), seen ? 0 : size, "The flags are wrong");
}
