import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { existsSync } from "node:fs";
import { createServer } from "node:http";
import { createRequire } from "node:module";
import type { AddressInfo } from "node:net";
import { join } from "node:path";
import { PosternError } from "../base/errors.ts";
import { packageRoot } from "../base/package.ts";
import { setPagePolicy } from "./page-policy.ts";
import { type Handler, isToken, sendText } from "./server.ts";

export interface NextApp {
  handle: Handler;
  close(): Promise<void>;
}

const RELAY_HEADER = "x-postern-relay";

/**
 * Runs Next inside this process. To follow a server action's redirect, Next repeats the user's request over HTTP, by
 * default to whatever listens on port 3000. So we give it a private loopback port. That port accepts only requests with
 * the token that `handle` adds, and can therefore trust their client headers.
 */
export async function startNext(mode: "production" | "development"): Promise<NextApp> {
  if (mode === "production" && !existsSync(join(packageRoot, ".next", "BUILD_ID"))) {
    throw new PosternError("unavailable", "The webmail is not built. Run npm run build.");
  }
  const relayToken = randomBytes(24).toString("hex");
  const relay = createServer().listen(0, "127.0.0.1").unref();
  await once(relay, "listening");
  const { port } = relay.address() as AddressInfo;

  // React and Next choose their builds by NODE_ENV as they load.
  Object.assign(process.env, {
    NODE_ENV: mode,
    NEXT_TELEMETRY_DISABLED: "1",
    __NEXT_PRIVATE_ORIGIN: `http://127.0.0.1:${port}`,
  });
  const next: typeof import("next").default = createRequire(import.meta.url)("next");
  const app = next({ dir: packageRoot, dev: mode === "development", hostname: "localhost", port });
  await app.prepare();
  const render = app.getRequestHandler();

  relay.on("request", (request, response) => {
    if (isToken(request.headers[RELAY_HEADER], relayToken)) render(request, response).catch(() => response.destroy());
    else sendText(response, 403, "This port is for Postern's own use.\n");
  });
  return {
    handle(request, response): Promise<void> {
      request.headers[RELAY_HEADER] = relayToken;
      setPagePolicy(request, response, mode);
      return render(request, response);
    },
    async close(): Promise<void> {
      relay.close().closeAllConnections();
      await app.close();
    },
  };
}
