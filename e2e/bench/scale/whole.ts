import assert from "node:assert/strict";
import { checkAllListed, checkFound } from "../answers.ts";
import { type Needle, SHARES } from "../mail/words.ts";
import { markAll } from "../protocols/reading.ts";
import { COPY, type Loaded, removeCopy, WHOLE } from "../site/loaded.ts";
import type { Operation } from "./operation.ts";

export const WHOLE_ROUNDS = 3;

function fetching(name: string, items: string): Operation {
  return {
    name,
    prepare:
      async ({ inbox, imap }) =>
      () =>
        inbox.fetchAll(imap, items),
  };
}

function ordering(name: string, command: string): Operation {
  return {
    name,
    async prepare({ inbox, imap }) {
      return () => imap.run(command).then((reply) => () => checkAllListed(reply.listed(), inbox.size));
    },
  };
}

function searching(kind: "rare" | "common"): Operation[] {
  const known = new Map<Loaded, Needle[]>();
  const needleFor = (inbox: Loaded, number: number): Needle => {
    const needles = known.get(inbox) ?? inbox.needles(SHARES[kind], 2 * WHOLE_ROUNDS);
    known.set(inbox, needles);
    return needles[number] as Needle;
  };
  return [
    {
      name: `SEARCH BODY for a ${kind} word`,
      async prepare({ inbox, imap }, round) {
        const needle = needleFor(inbox, round);
        return () =>
          imap.run(`SEARCH BODY ${needle.word}`).then((reply) => () => checkFound(reply.listed(), needle, false));
      },
    },
    {
      name: `Webmail: search for a ${kind} word`,
      async prepare({ inbox, web }, round) {
        const { word, holders } = needleFor(inbox, WHOLE_ROUNDS + round);
        return () =>
          web.search(word).then(
            ({ total }) =>
              () =>
                assert(total >= holders.length, "Too little was found"),
          );
      },
    },
  ];
}

/** Operations that go through every message, and so may take ten times as long on ten times as many. */
export const WHOLE_MAILBOX: Operation[] = [
  fetching("FETCH all flags", "UID FLAGS"),
  fetching("FETCH ENVELOPE and BODYSTRUCTURE", "UID FLAGS RFC822.SIZE ENVELOPE BODYSTRUCTURE"),
  fetching("FETCH four header fields", "UID BODY.PEEK[HEADER.FIELDS (Date From To Subject)]"),
  fetching("Download everything", WHOLE),
  ordering("SORT by date", "SORT (REVERSE DATE) UTF-8 ALL"),
  ordering("THREAD by references", "THREAD REFERENCES UTF-8 ALL"),
  ...searching("rare"),
  ...searching("common"),
  {
    name: "Mark all read, or unread",
    prepare:
      async ({ inbox, imap }, round) =>
      () =>
        markAll(imap, inbox.size, round % 2 === 0),
  },
  {
    name: "Webmail: select all, and mark as read",
    async prepare({ inbox, imap, web, list }) {
      await markAll(imap, inbox.size, false);
      await web.rows(list);
      return async () => {
        await web.markAllRead();
        return async () => assert.equal(await imap.status("INBOX", "UNSEEN"), 0, "Some mail is still unread");
      };
    },
  },
  {
    name: "COPY the mailbox",
    async prepare({ inbox, imap }) {
      await imap.run(`CREATE ${COPY}`);
      return async () => {
        await imap.run(`COPY 1:* ${COPY}`);
        return async () => {
          assert.equal(await imap.status(COPY, "MESSAGES"), inbox.size, "The copy is incomplete");
          await removeCopy(imap);
        };
      };
    },
  },
];
