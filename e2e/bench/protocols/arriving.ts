import assert from "node:assert/strict";
import { newUser } from "../bench.ts";
import { Imap, type Server } from "../clients/imap.ts";
import { asData, Sender } from "../clients/sender.ts";
import { written } from "../report.ts";
import { AS_FAST, type Material, type Workload } from "./workload.ts";

const SENDERS = 8;

/** Returns the workloads that add mail: LMTP, APPEND and MULTIAPPEND. The last one fills the inbox of `owner`. */
export async function arriving(server: Server, owner: Imap, material: Material): Promise<Workload[]> {
  const { delivered, appended, mailbox } = material;
  const writer = await Imap.logIn(server, newUser("writer"));
  const routes = await Promise.all(
    Array.from({ length: SENDERS }, async (_, number) => {
      const user = newUser(`recipient${number}`);
      const queue = delivered.filter((_letter, index) => index % SENDERS === number).map(({ raw }) => asData(raw));
      return { user, queue, reader: await Imap.logIn(server, user) };
    }),
  );
  const holds = async (client: Imap, count: number): Promise<void> =>
    assert.equal(await client.status("INBOX", "MESSAGES"), count, "The number of messages is wrong");

  return [
    {
      name: `Deliver ${written(delivered.length)} by LMTP, on ${SENDERS} connections`,
      rounds: 1,
      does: [delivered.length, "message"],
      target: AS_FAST,
      async run() {
        await Promise.all(
          routes.map(async ({ user, queue }) => {
            const sender = await Sender.open(server.lmtp, "LHLO");
            for (const data of queue) await sender.deliver(user, data);
            sender.close();
          }),
        );
        return () =>
          Promise.all(routes.map(({ reader, queue }) => holds(reader, queue.length).finally(() => reader.close())));
      },
    },
    {
      name: `APPEND ${written(appended.length)}, one by one`,
      rounds: 1,
      does: [appended.length, "message"],
      target: AS_FAST,
      async run() {
        for (const letter of appended) await writer.append([letter]);
        return () => holds(writer, appended.length).finally(() => writer.close());
      },
    },
    {
      name: "Fill the mailbox by MULTIAPPEND",
      rounds: 1,
      does: [mailbox.length, "message"],
      async run() {
        await owner.append(mailbox);
        return () => holds(owner, mailbox.length);
      },
    },
  ];
}

export function pushing(server: Server, { pushed }: Material): Workload {
  const user = newUser("idler");
  const queue = pushed.map(({ raw }) => asData(raw));
  let idler: Imap;
  let sender: Sender;
  return {
    name: "From a delivery to its news in IDLE",
    rounds: queue.length,
    does: [1, "message"],
    async prepare() {
      [idler, sender] = await Promise.all([Imap.logIn(server, user), Sender.open(server.lmtp, "LHLO")]);
      await idler.select();
      await idler.idle();
    },
    async run(round) {
      const [count] = await Promise.all([idler.news(), sender.deliver(user, queue[round] as Buffer)]);
      return () => {
        assert.equal(count, round + 1, "The number of messages is wrong");
        if (count === queue.length) for (const client of [idler, sender]) client.close();
      };
    },
  };
}
