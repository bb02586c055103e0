import type { IncomingMessage, ServerResponse } from "node:http";
import { createDiscovery, type DiscoveryOptions } from "./discovery.ts";
import { clientOfRequest } from "./identify.ts";
import type { Metrics } from "./metrics.ts";
import { type Handler, isToken, sendText } from "./server.ts";

export interface RouteOptions extends DiscoveryOptions {
  /** Returns the reasons why the server is not ready, one line each, for `/readyz`. */
  problems(): Promise<string[]>;
  metrics: Metrics;
  metricsToken: string | undefined;
  webmail: Handler;
  /** The HTTPS origin to which plain HTTP is redirected, or undefined if it has no certificate that browsers trust. */
  secureOrigin(): string | undefined;
}

/** Answers health checks, metrics and discovery without Next, and passes every other request to the webmail. */
export function createRoutes(options: RouteOptions): Handler {
  const routes = new Map<string, Handler>([
    ["/healthz", async (_, response) => sendText(response, 200, "ok\n")],
    ["/readyz", (_, response) => serveReadiness(response, options)],
    ["/metrics", (request, response) => serveMetrics(request, response, options)],
  ]);
  const discovery = createDiscovery(options);
  return async (request, response) => {
    const path = request.url?.split("?", 1)[0] ?? "";
    const route = routes.get(path);
    if (!route) {
      const discovered = discovery(request.method ?? "", path);
      if (discovered) return discovered(request, response);
      if (redirectToTls(request, response, options)) return;
      const stop = options.metrics.httpRequests.startTimer();
      response.once("close", () => stop({ status: response.statusCode }));
      return options.webmail(request, response);
    }
    if (request.method === "GET" || request.method === "HEAD") return route(request, response);
    response.setHeader("allow", "GET, HEAD");
    sendText(response, 405, "Use GET.\n");
  };
}

/**
 * Redirects a plain HTTP GET to HTTPS, and returns whether it did. It does not redirect behind a misconfigured proxy,
 * where that would loop and would hide the page that explains the problem.
 */
function redirectToTls(request: IncomingMessage, response: ServerResponse, options: RouteOptions): boolean {
  const { secure, mistake } = clientOfRequest(request);
  const origin = secure || mistake ? undefined : options.secureOrigin();
  if (!origin || request.method !== "GET" || !request.url?.startsWith("/")) return false;
  response.writeHead(302, { location: origin + request.url }).end();
  return true;
}

async function serveReadiness(response: ServerResponse, options: RouteOptions): Promise<void> {
  const problems = await options.problems();
  if (problems.length === 0) sendText(response, 200, "ready\n");
  else sendText(response, 503, `${problems.join("\n")}\n`);
}

async function serveMetrics(request: IncomingMessage, response: ServerResponse, options: RouteOptions): Promise<void> {
  const { metrics, metricsToken } = options;
  const bearer = /^Bearer +(\S+)$/i.exec(request.headers.authorization ?? "")?.[1];
  if (clientOfRequest(request).loopback || (metricsToken !== undefined && isToken(bearer, metricsToken))) {
    return sendText(response, 200, await metrics.registry.metrics(), metrics.registry.contentType);
  }
  response.setHeader("www-authenticate", "Bearer");
  sendText(response, 401, "Ask from loopback, or send POSTERN_METRICS_TOKEN as a bearer token.\n");
}
