import type { IncomingMessage } from "node:http";
import type { z } from "zod";
import { PosternError } from "../../base/errors.ts";
import type { Listener } from "../../net/listener.ts";
import type { Sandbox } from "../sandbox.ts";

export interface RestOptions {
  sandbox: Sandbox;
  listeners: readonly Pick<Listener, "service" | "host" | "port">[];
  /** Lists what currently keeps the server from working. It is empty when the server is ready. */
  problems(): Promise<string[]>;
}

export interface RestCall extends RestOptions {
  request: IncomingMessage;
  /** The groups of the route's pattern, decoded. */
  parameters: (string | undefined)[];
  query: URLSearchParams;
  /** Aborts when the client hangs up. */
  signal: AbortSignal;
}

/** A JSON response. `items` is streamed as an array, so that only one message is in memory at a time. */
export type RestReply = { status?: number; body: object } | { items: AsyncIterable<object> };

export interface RestRoute {
  method: "GET" | "POST" | "DELETE";
  path: RegExp;
  answer(call: RestCall): Promise<RestReply>;
}

export function messageReply(message: string, status = 200): RestReply {
  return { status, body: { message } };
}

export function validated<Value>(schema: z.ZodType<Value>, input: unknown): Value {
  const parsed = schema.safeParse(input);
  if (parsed.success) return parsed.data;
  const problems = parsed.error.issues.map(({ path, message }) => [...path, message].join(": "));
  throw new PosternError("invalid", `${problems.join(". ")}.`);
}
