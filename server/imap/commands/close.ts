import { defineCommand, noArguments } from "../command.ts";

/** RFC 9051 §6.4.1. It sends no EXPUNGE responses. Without the right to expunge, it only closes (RFC 4314 §4). */
export const close = defineCommand({
  state: "selected",
  parse: noArguments,
  async run(_, session) {
    const { account, id, index, writeRights } = session.selected;
    if (writeRights.includes("e") && !index.gone)
      await account.write((writer) => writer.expunge(id, "all", { only: "deleted" }));
    session.unselect();
  },
});

/** RFC 3691. */
export const unselect = defineCommand({
  state: "selected",
  parse: noArguments,
  run: (_, session) => session.unselect(),
});
