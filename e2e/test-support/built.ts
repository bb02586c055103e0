import { readFileSync } from "node:fs";
import type { APIRequestContext } from "@playwright/test";
import { root } from "./process.ts";

// Routes and server actions are read from the build output, so that tests cover a new one without listing it.

const built = (file: string) => JSON.parse(readFileSync(`${root}.next/${file}`, "utf8"));

export const builtRoutes = () => Object.values<string>(built("app-path-routes-manifest.json"));

export const urlOf = (route: string, id: number) =>
  route
    .replace("[[...path]]", `inbox/${id}`)
    .replace("[id]", String(id))
    .replace(/\[+[^\]]+\]+/g, "2");

export function actions() {
  type Entry = { exportedName: string; filename: string; workers: object };
  return Object.entries<Entry>(built("server/server-reference-manifest.json").node).map(([id, entry]) => ({
    id,
    name: entry.exportedName,
    file: entry.filename,
    url: urlOf(Object.keys(entry.workers)[0]?.replace(/^app|\/\([^)]*\)|\/page$/g, "") ?? "", 1),
  }));
}

/** Calls a server action as the page would, and returns its result. */
export async function call(client: APIRequestContext, name: string, input: unknown[], headers = {}) {
  const { id = "", url = "" } = actions().find((action) => action.name === name || action.id === name) ?? {};
  const response = await client.post(url, {
    data: JSON.stringify(input),
    headers: { "Next-Action": id, "Content-Type": "text/plain", ...headers },
  });
  const text = await response.text();
  return JSON.parse(/^\w+:(\{"ok":.*)$/m.exec(text)?.[1] ?? `{"status":${response.status()}}`);
}
