import { defineCommand, noArguments } from "../command.ts";
import { pushUntil } from "../push.ts";
import { bad } from "../wire/refusal.ts";

/** RFC 9051 §6.3.13. */
export const idle = defineCommand({
  state: "authenticated",
  parse: noArguments,
  async run(_, session) {
    if (session.state === "selected") await session.selected.index.refresh();
    const answer = session.ask("Idling");
    await pushUntil(answer, session, "send");
    if ((await answer).trim().toUpperCase() !== "DONE") throw bad("Expected DONE");
  },
});
