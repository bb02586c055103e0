import { defineCommand, noArguments } from "../command.ts";

/** RFC 9051 §6.4.1. It expunges without a word. */
export const close = defineCommand({
  state: "selected",
  parse: noArguments,
  async run(_, session) {
    const { account, id, index, readOnly } = session.selected;
    if (!readOnly && !index.gone) await account.expunge(id, "all", { only: "deleted" });
    session.unselect();
  },
});

/** RFC 3691. */
export const unselect = defineCommand({
  state: "selected",
  parse: noArguments,
  run: (_, session) => session.unselect(),
});
