import type { ExpungePolicy } from "./reporter.ts";
import type { Session } from "./session.ts";

/** Sends changes as they happen, until `input` settles: during IDLE, and between commands after NOTIFY. */
export async function pushUntil(input: Promise<unknown>, session: Session, expunges: ExpungePolicy): Promise<void> {
  let settled = false;
  let isSilent = false;
  let wake = (): void => undefined;
  const stop = (): void => {
    settled = true;
    wake();
  };
  input.then(stop, stop);
  session.onChange = () => wake();
  const keepAlive = setInterval(() => {
    isSilent = true;
    wake();
  }, session.services.timeouts.keepAlive).unref();
  try {
    while (!settled) {
      const woken = new Promise<void>((resolve) => {
        wake = resolve;
      });
      // The keep-alive is sent here and not by the timer, which could fire in the middle of a response.
      if (isSilent) {
        isSilent = false;
        session.send("OK Still here");
        session.monitor?.suspectChange();
      }
      await session.reportChanges(expunges);
      await session.connection.drained();
      await woken;
    }
  } catch (error) {
    // The read behind `input` is still pending, so no other command can be read, and the session must end.
    session.end("BYE Changes can no longer be reported");
    throw error;
  } finally {
    clearInterval(keepAlive);
    session.onChange = null;
  }
}
