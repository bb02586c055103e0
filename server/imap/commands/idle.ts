import { defineCommand, noArguments } from "../command.ts";
import type { Session } from "../session.ts";
import { bad } from "../wire/refusal.ts";

/** RFC 9051 §6.3.13. */
export const idle = defineCommand({
  state: "authenticated",
  parse: noArguments,
  async run(_, session) {
    if (session.state === "selected") await session.selected.index.refresh();
    const answer = session.ask("Idling");
    await reportUntil(answer, session);
    if ((await answer).trim().toUpperCase() !== "DONE") throw bad("Expected DONE");
  },
});

/** Sends changes as they happen, until `answer` settles. */
async function reportUntil(answer: Promise<unknown>, session: Session): Promise<void> {
  const selection = session.state === "selected" ? session.selected : null;
  let answered = false;
  let wake = (): void => undefined;
  const stop = (): void => {
    answered = true;
    wake();
  };
  answer.then(stop, stop);
  if (selection) selection.onChange = () => wake();
  const keepAlive = setInterval(() => {
    session.send("OK Still here");
    wake();
  }, session.services.timeouts.keepAlive).unref();
  try {
    while (!answered) {
      const woken = new Promise<void>((resolve) => {
        wake = resolve;
      });
      await session.reportChanges("send");
      await session.connection.drained();
      await woken;
    }
  } catch (error) {
    // The line that was asked for is still awaited, so no other command can be read from here on.
    session.end("BYE Changes can no longer be reported");
    throw error;
  } finally {
    clearInterval(keepAlive);
    if (selection) selection.onChange = null;
  }
}
