import { MINUTE } from "../../server/async/time.ts";
import type { Body, Choice } from "../../server/render/types.ts";
import { displayOf } from "./display.ts";
import { frameUrl, prepareFrame } from "./frame/element.ts";
import { bodyUrl } from "./urls.ts";

export type Fetched = { ok: true; body: Body } | { ok: false; message: string };

const MAX_ENTRIES = 20;
/** How long a body stays cached. An email never changes, but another tab can change how it is displayed. */
const LIFETIME = MINUTE;

const entries = new Map<number, { fetched: Promise<Fetched>; expiresAt: number; arrived?: Fetched }>();
const listeners = new Set<() => void>();

async function request(url: string, method: "GET" | "PATCH"): Promise<Fetched> {
  try {
    const response = await fetch(url, { method });
    const answer = await response.json();
    return response.ok ? { ok: true, body: answer as Body } : { ok: false, message: (answer as Error).message };
  } catch {
    return { ok: false, message: "Postern could not be reached. Check your connection." };
  }
}

function remember(emailId: number, fetched: Promise<Fetched>): void {
  entries.delete(emailId);
  const entry = { fetched, expiresAt: Date.now() + LIFETIME };
  entries.set(emailId, entry);
  void fetched.then((arrived) => Object.assign(entry, { arrived }));
  for (const oldest of [...entries.keys()].slice(0, -MAX_ENTRIES)) entries.delete(oldest);
}

/** Returns the body from the cache, or fetches it. It never rejects, and failures are not cached. */
export function loadBody(emailId: number): Promise<Fetched> {
  const entry = entries.get(emailId);
  if (entry && entry.expiresAt > Date.now()) return entry.fetched;
  const fetched = request(bodyUrl(emailId), "GET").then((result) => {
    if (!result.ok) entries.delete(emailId);
    return result;
  });
  remember(emailId, fetched);
  return fetched;
}

/** Returns the body if it has already arrived in the cache, and otherwise null. */
export function cachedBody(emailId: number): Fetched | null {
  const entry = entries.get(emailId);
  return entry && entry.expiresAt > Date.now() ? (entry.arrived ?? null) : null;
}

/** Fetches a body that is about to be shown, and preloads the iframe that its HTML will need. */
export function prefetchBody(emailId: number): void {
  if (cachedBody(emailId)) return;
  void loadBody(emailId).then((fetched) => {
    if (!fetched.ok) return;
    const html = fetched.body.blocks.find((block) => block.kind === "html");
    if (html) prepareFrame(frameUrl(html.mode, displayOf(fetched.body).allowRemote));
  });
}

/**
 * Saves a display choice, such as allowing remote images, and returns the new body. It clears the cache, because the
 * choice may apply to all of the sender's mail.
 */
export async function choose(emailId: number, choice: Choice): Promise<Fetched> {
  const result = await request(`${bodyUrl(emailId)}?${new URLSearchParams(choice)}`, "PATCH");
  if (!result.ok) return result;
  entries.clear();
  remember(emailId, Promise.resolve(result));
  for (const listener of listeners) listener();
  return result;
}

/** Calls `listener` after each choice, until the returned function is called. */
export function watchChoices(listener: () => void): () => void {
  listeners.add(listener);
  return () => listeners.delete(listener);
}
