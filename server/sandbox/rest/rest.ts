import type { IncomingMessage, ServerResponse } from "node:http";
import { pipeline } from "node:stream/promises";
import { isPosternError, PosternError } from "../../base/errors.ts";
import type { Handler } from "../../http/server.ts";
import { objectionTo } from "../guard.ts";
import { GREENMAIL_ROUTES } from "./greenmail.ts";
import { MESSAGE_ROUTES } from "./messages.ts";
import { messageReply, type RestOptions, type RestReply, type RestRoute } from "./route.ts";

const ROUTES: RestRoute[] = [...GREENMAIL_ROUTES, ...MESSAGE_ROUTES];
const HEADERS = {
  "content-type": "application/json",
  "cache-control": "no-store",
  "x-content-type-options": "nosniff",
  "cross-origin-resource-policy": "same-origin",
};

/** Answers the sandbox's routes, and leaves all others to `next`. */
export function withSandboxRoutes(options: RestOptions, next: Handler): Handler {
  return async (request, response) => {
    const [, path = "", query = ""] = /^([^?]*?)\/?(?:\?(.*))?$/s.exec(request.url ?? "") ?? [];
    const routes = ROUTES.filter((route) => route.path.test(path));
    if (routes.length === 0) return next(request, response);

    const objection = objectionTo((name) => request.headers[name]?.toString(), options.sandbox.parts.settings);
    if (objection) return send(response, messageReply(objection, 403));
    const route = routes.find(({ method }) => method === (request.method === "HEAD" ? "GET" : request.method));
    if (!route) {
      const allowed = routes.map(({ method }) => method);
      response.setHeader("allow", allowed.join(", "));
      return send(response, messageReply(`Use ${allowed.join(" or ")}.`, 405));
    }
    await send(response, await answer(options, route, { request, response, path, query }).catch(failure));
  };
}

async function answer(
  options: RestOptions,
  route: RestRoute,
  {
    request,
    response,
    path,
    query,
  }: { request: IncomingMessage; response: ServerResponse; path: string; query: string },
): Promise<RestReply> {
  const parameters = (route.path.exec(path) ?? []).slice(1).map(decode);
  const hungUp = new AbortController();
  response.once("close", () => hungUp.abort());
  return route.answer({ ...options, request, parameters, query: new URLSearchParams(query), signal: hungUp.signal });
}

function decode(part: string | undefined): string | undefined {
  try {
    return part && decodeURIComponent(part);
  } catch {
    throw new PosternError("invalid", "The path is not percent-encoded UTF-8.");
  }
}

/** GreenMail answers 400 to whatever it refuses, also to a user who does not exist. */
function failure(error: unknown): RestReply {
  if (!isPosternError(error)) throw error;
  return messageReply(error.message, error.code === "unavailable" ? 503 : 400);
}

async function send(response: ServerResponse, reply: RestReply): Promise<void> {
  if ("body" in reply) return void response.writeHead(reply.status ?? 200, HEADERS).end(JSON.stringify(reply.body));
  await pipeline(jsonArray(reply.items), response.writeHead(200, HEADERS)).catch((error: NodeJS.ErrnoException) => {
    if (error.code !== "ERR_STREAM_PREMATURE_CLOSE") throw error;
  });
}

async function* jsonArray(items: AsyncIterable<object>): AsyncGenerator<string> {
  let separator = "";
  yield "[";
  for await (const item of items) {
    yield separator + JSON.stringify(item);
    separator = ",";
  }
  yield "]";
}
