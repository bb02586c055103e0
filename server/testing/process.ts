import { once } from "node:events";
import { isPosternError, PosternError } from "../base/errors.ts";
import { createLogger, serializeError } from "../logging/logger.ts";
import { openDatabase } from "../runtime/open-database.ts";
import { captureConsole, stopRequested } from "../runtime/process-events.ts";
import { Teardown } from "../runtime/teardown.ts";
import type { Ports } from "../sandbox/types.ts";
import { portSetting, SERVICES } from "../settings/ports.ts";
import { parseSettings, type Settings } from "../settings/settings.ts";
import type { LaunchRequest, LaunchResult } from "./launch.ts";

// The entry point of the child process that `launch.ts` starts. It receives its settings over IPC, starts the server,
// answers with the ports, and stops when the channel closes.

const FREE_PORTS = Object.fromEntries(SERVICES.map((service) => [portSetting(service), "0"]));

const log = createLogger("warn");
const teardown = new Teardown(log);
captureConsole(log);
const stop = Promise.race([stopRequested(log), once(process, "disconnect").then(() => 0)]);
// The test may have ended while this module was loading.
const request = process.connected && (await Promise.race([once(process, "message"), stop]));
if (Array.isArray(request)) {
  const outcome = await start(request[0]).catch(describe);
  process.send?.(outcome, undefined, undefined, () => {});
  process.exitCode = await stop;
  await teardown.run();
}
process.exit();

async function start(given: LaunchRequest): Promise<LaunchResult> {
  const settings = settingsFor(given);
  // Postgres is copied and started while the rest of the server loads, which takes longer.
  const [opened, { startServer }] = await Promise.all([
    openDatabase({ settings, role: "server", log, teardown }),
    import("../runtime/start-server.ts"),
  ]);
  const { listeners } = await startServer({ settings, log, teardown, mode: "production", opened });
  const ports = Object.fromEntries(listeners.map(({ service, port }) => [service, port])) as Ports;
  return { host: ["0.0.0.0", "::"].includes(settings.host) ? "127.0.0.1" : settings.host, ports };
}

function settingsFor({ env, users }: LaunchRequest): Settings {
  const ports = env.POSTERN_PORT_OFFSET ? {} : FREE_PORTS;
  const settings = parseSettings({ ...ports, ...env }, { sandbox: true });
  const [unknown] = settings.unknown;
  if (unknown) throw new PosternError("invalid", `There is no setting ${unknown}.`);
  if (settings.ports.http === "off") throw new PosternError("invalid", "postern/testing needs POSTERN_HTTP_PORT on.");
  return { ...settings, presets: { ...settings.presets, users: [...settings.presets.users, ...users] } };
}

function describe(error: unknown): LaunchResult {
  if (isPosternError(error)) return { error: error.message };
  const { message, stack } = serializeError(error);
  return { error: `The Postern sandbox could not start: ${message}\n${stack}` };
}
