import type { Logger } from "../logging/logger.ts";

/** Errors that only mean that a peer disconnected. Next lets some of them go uncaught, and it is safe to carry on. */
const DISCONNECTS = ["ECONNRESET", "EPIPE", "ERR_STREAM_PREMATURE_CLOSE"];

/**
 * Resolves with the exit status once the process ought to stop. A repeated signal changes nothing, because Ctrl-C
 * arrives twice under npm. Next's own handlers would swallow an uncaught exception and carry on in an unknown state.
 */
export function stopRequested(log: Logger): Promise<number> {
  return new Promise((resolve) => {
    for (const signal of ["SIGTERM", "SIGINT", "SIGHUP"]) process.on(signal, () => resolve(0));
    process.on("uncaughtException", (err: NodeJS.ErrnoException) => {
      if (DISCONNECTS.includes(err?.code ?? "")) return log.debug({ err }, "A connection broke");
      log.fatal({ err }, "Stopping after an uncaught exception");
      resolve(1);
    });
    // React leaves rejections unhandled in the ordinary course of rendering.
    process.on("unhandledRejection", (err) => log.error({ err }, "A rejected promise was not handled"));
  });
}

/** Next prints the errors of pages and actions whole, query parameters included. This sends them through the log. */
export function captureConsole(log: Logger): void {
  for (const [method, level] of [
    ["error", "error"],
    ["warn", "warn"],
    ["log", "debug"],
    ["info", "debug"],
  ] as const) {
    console[method] = (...values: unknown[]): void => {
      const err = values.find((value) => value instanceof Error);
      if (err) log[level]({ err }, "The webmail reported an error");
      else log[level](values.filter((value) => typeof value === "string").join(" "));
    };
  }
}
