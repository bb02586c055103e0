import { setTimeout as sleep } from "node:timers/promises";
import { expect } from "vitest";
import { startDnsServer } from "../../../server/net/test-support/dns-server.ts";
import { startRemote } from "../../../server/outbound/test-support/remote.ts";
import type { Postern, User } from "../../test-support/postern.ts";
import { succeeded } from "../../test-support/process.ts";
import { Random } from "../../test-support/random.ts";
import type { Actor, Role } from "./actor.ts";
import { compare } from "./compare.ts";
import { Imap, Interrupted } from "./imap.ts";
import { Ledger } from "./ledger.ts";
import { MAILBOXES, Organiser } from "./organiser.ts";
import { Sender } from "./sender.ts";

const KINDS = ["smtp", "lmtp", "submission", "APPEND", "MULTIAPPEND", "STORE", "MOVE", "EXPUNGE"];
const RECONNECT_DELAY = 100;

/**
 * Creates a workload. Pass `workload.env` to each node, call `start`, inject faults between calls of `progress`, and
 * end with `check`.
 */
export async function createWorkload(seed = process.env.TEST_SEED ?? "1") {
  const remote = await startRemote({ hideSTARTTLS: true });
  return new Workload(seed, remote, await startDnsServer({ "example.net": { A: ["127.0.0.1"] } }));
}

/**
 * Seven clients that deliver, send and organise mail, through the protocols alone, and reconnect to any node whenever
 * they are cut off or refused. The seed fixes each one's choices, but not how they interleave.
 */
export class Workload {
  readonly ledger = new Ledger();
  readonly users: User[] = [];
  /** Settings that route a node's outgoing mail to this workload's remote mail server. */
  readonly env: Record<string, string>;
  /** Counts each kind of temporary failure that clients saw, such as "smtp: 451 4.3.0" or "imap: closed". */
  readonly interruptions = new Map<string, number>();
  /** A seeded generator for the test's own random choices. */
  readonly random: Random;
  readonly #seed: string;
  readonly #remote: Awaited<ReturnType<typeof startRemote>>;
  readonly #dns: { close(): void };
  readonly #actors: { service: string; actor: Actor; random: Random; acts: number }[] = [];
  #running: Promise<void>[] = [];
  #stopping = false;

  constructor(seed: string, remote: Awaited<ReturnType<typeof startRemote>>, dns: { address: string; close(): void }) {
    this.#seed = seed;
    this.#remote = remote;
    this.#dns = dns;
    this.random = new Random(seed);
    this.env = {
      POSTERN_DNS_SERVERS: dns.address,
      POSTERN_MX_PORT: String(remote.port),
      POSTERN_SEND_LIMIT: "1000000",
    };
  }

  /**
   * Starts the clients. The first call creates two accounts on the first node. After `stop`, the same clients resume.
   */
  async start(...nodes: [Postern, ...Postern[]]) {
    await this.stop();
    if (this.users.length === 0) await this.#prepare(nodes[0]);
    this.#stopping = false;
    this.#running = this.#actors.map(async (client, index) => {
      for (let turn = index; !this.#stopping; turn++) {
        try {
          await client.actor.connect((nodes[turn % nodes.length] as Postern).ports);
          for (; !this.#stopping; client.acts++) {
            await client.actor.act();
            await sleep(client.random.below(client.service === "submission" ? 60 : 15));
          }
        } catch (error) {
          const { message } = error as Error;
          const key = `${client.service}: ${/^(\d+ [\d.]+|.*?\]|.*)/.exec(message)?.[0]}`;
          if (error instanceof Interrupted) this.interruptions.set(key, (this.interruptions.get(key) ?? 0) + 1);
          else this.ledger.problems.push(`${client.service}: ${message}`);
          await sleep(RECONNECT_DELAY);
        } finally {
          client.actor.disconnect();
        }
      }
    });
  }

  /** Waits until every client has completed `acts` more actions, and every kind of request has been acknowledged. */
  async progress(acts = 3) {
    const goals = this.#actors.map((client) => client.acts + acts);
    const behind = () => [
      ...this.#actors.filter((client, index) => client.acts < (goals[index] ?? 0)).map(({ service }) => service),
      ...KINDS.filter((kind) => !this.ledger.acknowledged[kind]),
    ];
    await expect.poll(() => (this.ledger.problems.length > 0 ? [] : behind())).toEqual([]);
    expect(this.ledger.problems).toEqual([]);
  }

  /** Stops the clients, after each has finished its current request. */
  async stop() {
    this.#stopping = true;
    await Promise.all(this.#running);
  }

  /** Stops the clients, waits for the node's queue to empty, and returns how its mail differs from the ledger. */
  async differences(node: Postern) {
    await this.stop();
    const run = async (...parameters: string[]) => succeeded("postern", await node.run(parameters)).stdout;
    const waiting = async () => {
      const messages = await run("queue", "list", "--json");
      if (messages !== "") await run("queue", "retry");
      return messages;
    };
    await expect.poll(waiting, { interval: 500, timeout: 150_000 }).toBe("");
    return compare(this.ledger, this.users, node.ports.imap, this.#remote.received);
  }

  /** Fails unless the node has what was acknowledged, and `postern verify` finds nothing. */
  async check(node: Postern) {
    expect(await this.differences(node), `Seed ${this.#seed}`).toEqual([]);
    succeeded("postern verify", await node.run(["verify"]));
  }

  /** Figures for a long run to print. */
  get summary() {
    const { acknowledged, copies } = this.ledger;
    const unanswered = new Set([...copies.values()].flatMap(({ request }) => request ?? [])).size;
    const sentTwice = this.#remote.received.length - new Set(this.#remote.received.map(({ text }) => text)).size;
    return { seed: this.#seed, acknowledged, unanswered, sentTwice, ...Object.fromEntries(this.interruptions) };
  }

  async close() {
    const stopped = this.stop();
    for (const { actor } of this.#actors) actor.disconnect();
    await stopped;
    await this.#remote.close();
    this.#dns.close();
  }

  async #prepare(node: Postern) {
    const { users, ledger } = this;
    const [first, second] = await Promise.all([node.addUser(), node.addUser()]);
    users.push(first, second);
    for (const user of users) {
      const imap = await new Imap(node.ports.imap).logIn(user);
      for (const mailbox of MAILBOXES.slice(1)) await imap.run(`CREATE ${mailbox}`);
      imap.close();
    }
    const cast = [
      ["smtp", first],
      ["lmtp", first],
      ["submission", second],
      ["imap", first],
      ["imap", first],
      ["imap", second],
      ["imap", second],
    ] as const;
    for (const [index, [service, user]] of cast.entries()) {
      const name = `${service}-${index}`;
      const role: Role = { name, user, users, ledger, random: new Random(`${this.#seed} ${name}`) };
      const actor = service === "imap" ? new Organiser(role) : new Sender(role, service);
      this.#actors.push({ service, actor, random: role.random, acts: 0 });
    }
  }
}
