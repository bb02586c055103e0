import { setFlagsFromString } from "node:v8";
import { createLogger } from "../../logging/logger.ts";
import { banner } from "../../runtime/banner.ts";
import { captureConsole, stopRequested } from "../../runtime/process-events.ts";
import { startServer } from "../../runtime/start-server.ts";
import { Teardown } from "../../runtime/teardown.ts";
import { loadSettings } from "../../settings/settings.ts";

/** Runs until it is told to stop, and returns the exit status. */
export async function serve({ sandbox = false, dev = false }: { sandbox?: boolean; dev?: boolean }): Promise<number> {
  // Turn off V8's pretenuring. Once one batch of mailbox entries has survived a garbage collection, V8 would allocate
  // all later ones in the old generation. Most are short-lived, so whole-mailbox commands would take twice as long.
  setFlagsFromString("--no-allocation-site-pretenuring");
  const settings = loadSettings({ sandbox });
  const log = createLogger(settings.logLevel);
  if (!dev) captureConsole(log);
  const stop = stopRequested(log);
  const teardown = new Teardown(log);
  try {
    const running = await startServer({ settings, log, teardown, mode: dev ? "development" : "production" });
    process.stdout.write(banner({ settings, ...running }));
    const status = await stop;
    log.info("Stopping");
    return status;
  } finally {
    await teardown.run();
  }
}
