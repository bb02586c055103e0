/** Sessions act at random on one mailbox. Each builds its own view from the responses alone, as a client would. */
import fc from "fast-check";
import { expect, test } from "vitest";
import { useImap } from "./test-support/fixture.ts";

const t = useImap();
const KINDS = ["append", "append", "store", "store", "store", "expunge", "move", "copy", "read", "search", "noop"];
const MODES = [[], ["ENABLE CONDSTORE"], ["ENABLE QRESYNC"]];

const operation = fc.record({
  kind: fc.constantFrom(...KINDS),
  session: fc.nat(MODES.length - 1),
  pick: fc.nat(99),
  mode: fc.constantFrom("+", "-", ""),
  flags: fc.subarray(["\\Deleted", "\\Seen", "one", "two"]),
  silent: fc.boolean(),
});

const sorted = (flags) => [...new Set(flags)].filter((flag) => flag && flag !== "\\Recent").sort();

function changed(before, { mode, flags }) {
  if (mode === "-") return before.filter((flag) => !flags.includes(flag));
  return sorted(mode === "+" ? [...before, ...flags] : flags);
}

class View {
  messages = [];

  constructor(client) {
    this.client = client;
  }

  /** Runs a command, then fetches whatever is new, as a client does. */
  async run(command) {
    const responses = await this.client.run(command);
    if (/^(FETCH|STORE|SEARCH)/.test(command)) expect(responses.join()).not.toMatch(/EXPUNGE|VANISHED/);
    for (const response of responses) this.#apply(response);
    const unknown = this.messages.findIndex(({ uid }) => !uid);
    if (unknown >= 0) await this.run(`FETCH ${unknown + 1}:* (UID FLAGS)`);
    return responses;
  }

  #apply(response) {
    const [, number, kind] = /^\* (\d+) (\w+)/.exec(response) ?? [];
    if (kind === "EXISTS") {
      expect(Number(number)).toBeGreaterThanOrEqual(this.messages.length);
      while (this.messages.length < number) this.messages.push({});
    } else if (kind === "EXPUNGE") {
      expect(this.messages.splice(number - 1, 1)).toHaveLength(1);
    } else if (kind === "FETCH") {
      const message = this.messages[number - 1];
      const [uid, flags] = [/UID (\d+)/, /FLAGS \((.*?)\)/].map((pattern) => pattern.exec(response)?.[1]);
      if (uid) message.uid ??= Number(uid);
      if (uid) expect(Number(uid)).toBe(message.uid);
      if (flags !== undefined) message.flags = sorted(flags.split(" "));
    } else if (response.startsWith("* VANISHED ")) {
      for (const [, first, last = first] of response.matchAll(/(\d+)(?::(\d+))?/g)) {
        for (let gone = Number(first); gone <= last; gone++) {
          // A message that has only just been announced has no known UID yet, and comes after all those that have one.
          const position = this.messages.findIndex(({ uid = gone }) => uid === gone);
          expect(position).not.toBe(-1);
          this.messages.splice(position, 1);
        }
      }
    }
  }
}

/** Does one operation on both the server and the model. */
async function perform(model, view, { kind, pick, ...change }) {
  const add = (flags, text) => {
    model.texts.push(text);
    model.live.set(model.texts.length, flags);
  };
  const message = view.messages[pick % view.messages.length];
  const number = view.messages.indexOf(message) + 1;
  const flags = model.live.get(message?.uid);
  if (kind === "append" || !message) {
    const text = `Subject: ${model.texts.length}`;
    add(sorted(change.flags), text);
    await view.run(`APPEND ${model.name} (${change.flags.join(" ")}) {${text.length}+}\r\n${text}`);
  } else if (kind === "store") {
    if (flags) model.live.set(message.uid, changed(flags, change));
    if (change.silent) message.flags = changed(message.flags, change);
    await view.run(`STORE ${number} ${change.mode}FLAGS${change.silent ? ".SILENT" : ""} (${change.flags.join(" ")})`);
  } else if (kind === "expunge") {
    for (const [uid, each] of model.live) if (each.includes("\\Deleted")) model.live.delete(uid);
    await view.run("EXPUNGE");
  } else if (kind === "move") {
    model.live.delete(message.uid);
    await view.run(`UID MOVE ${message.uid} Trash`);
  } else if (kind === "copy") {
    if (flags) add(flags, model.texts[message.uid - 1]);
    await view.run(`UID COPY ${message.uid} ${model.name}`);
  } else if (kind === "read") {
    if (flags) model.live.set(message.uid, sorted([...flags, "\\Seen"]));
    expect((await view.run(`FETCH ${number} BODY[]`)).join()).toContain(`\r\n${model.texts[message.uid - 1]})`);
  } else if (kind === "search") {
    const uids = [...model.live].flatMap(([uid, each]) => (each.includes("one") ? uid : []));
    expect(await view.run("UID SEARCH KEYWORD one")).toContain(["* SEARCH", ...uids].join(" "));
  } else {
    await expectCurrent(model, view);
  }
}

async function expectCurrent(model, view) {
  await view.run("NOOP");
  expect(view.messages).toEqual([...model.live].map(([uid, flags]) => ({ uid, flags })));
}

async function withViews(name, work) {
  await t.client.run(`CREATE ${name}`);
  const clients = await Promise.all(MODES.map((mode) => t.session(...mode, `SELECT ${name}`)));
  await work(clients.map((client) => new View(client)));
  for (const client of clients) await client.run("LOGOUT");
}

test("in turn, they match a model", async () => {
  let runs = 0;
  const property = fc.asyncProperty(fc.array(operation, { minLength: 40, maxLength: 60 }), (operations) => {
    const model = { name: `Box${++runs}`, live: new Map(), texts: [] };
    return withViews(model.name, async (views) => {
      for (const each of operations) await perform(model, views[each.session], each);
      for (const view of views) await expectCurrent(model, view);
    });
  });
  await fc.assert(property, { seed: 2180, numRuns: 5, endOnFailure: true });
});

test("all at once, they end with the same view as the store", async () => {
  const operations = fc.sample(operation, { seed: 9051, numRuns: 300 });
  await withViews("Shared", async (views) => {
    const act = async (view, { kind, pick, mode, flags, silent }) => {
      const message = view.messages[pick % view.messages.length];
      const number = view.messages.indexOf(message) + 1;
      if (kind === "store" && silent && message) message.flags = changed(message.flags, { mode, flags });
      const commands = message && {
        store: `STORE ${number} ${mode}FLAGS${silent ? ".SILENT" : ""} (${flags.join(" ")})`,
        expunge: "EXPUNGE",
        move: `UID MOVE ${message.uid} Trash`,
        copy: `UID COPY ${message.uid} Shared`,
        read: `FETCH ${number} (UID BODY[])`,
        search: "SEARCH SEEN",
        noop: "NOOP",
      };
      await view.run(commands?.[kind] ?? `APPEND Shared (${flags.join(" ")}) {3+}\r\nHi!`);
    };
    await Promise.all(
      views.map(async (view, at) => {
        for (const each of operations) if (each.session === at) await act(view, each);
      }),
    );
    const fresh = new View(await t.session());
    await fresh.run("SELECT Shared");
    expect(fresh.messages.length).toBeGreaterThan(0);
    const live = new Map(fresh.messages.map(({ uid, flags }) => [uid, flags]));
    for (const view of views) await expectCurrent({ live }, view);
  });
});
