import type { Actor, AuditEntry } from "./api.ts";

/** For example "ada@example.org (web, 192.0.2.7)" or "root (command)". */
export function describeActor({ via, name, ip }: Actor): string {
  if (via === "server") return "the server";
  return `${name || "nobody signed in"} (${[via, ip].filter(Boolean).join(", ")})`;
}

/** For example "keep copy: yes; targets: kim@example.org, pat@example.net". */
export function describeDetails(details: AuditEntry["details"]): string {
  const described = Object.entries(details).map(([name, value]) => {
    const text = typeof value === "boolean" ? (value ? "yes" : "no") : [value ?? []].flat().join(", ");
    return `${name.replace(/[A-Z]/g, (capital) => ` ${capital.toLowerCase()}`)}: ${text || "none"}`;
  });
  return described.join("; ");
}
