import { beforeEach, expect } from "vitest";
import { useIncoming } from "../../inbound/test-support/fixture.ts";

/** Extends `useIncoming` with an empty trace for each test, and nodes that can search it. */
export async function useTrace() {
  const incoming = await useIncoming();
  const { database } = incoming.world;
  beforeEach(() => database.query("DELETE FROM trace_events"));

  function node(options) {
    const started = incoming.node(options);
    const find = async (text, query) => (await started.tracing.search({ text, ...query })).stories;
    /** Waits until the latest story for `text` has these outcomes as its steps, and returns it with its `text`. */
    async function story(text, ...outcomes) {
      await expect.poll(async () => (await find(text))[0]?.steps.map(({ outcome }) => outcome)).toEqual(outcomes);
      const [found] = await find(text);
      return { ...found, text: found.steps.flatMap(({ summary, lines }) => [summary, ...lines]).join("\n") };
    }
    return { ...started, find, story };
  }

  /** All that the table holds, as text. */
  const stored = async () => JSON.stringify(await database.query("SELECT details FROM trace_events"));
  return { ...incoming, node, stored };
}
