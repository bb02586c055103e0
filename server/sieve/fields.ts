/** Selects the header fields that a test examines, following the tags of the `index` and `mime` extensions. */
import { parseContentType, parseDisposition } from "../mime/header/content-fields.ts";
import { decodeHeader } from "../mime/header/fields.ts";
import { parameter } from "../mime/header/parameters.ts";
import type { Octets } from "../mime/types.ts";
import type { Call } from "./compiler/compile.ts";
import type { Entity, Facts } from "./facts.ts";
import type { ScriptScope } from "./scope.ts";

export interface Field {
  name: string;
  value: Octets;
}

/** The entity and everything inside it, depth first. */
export function withDescendants(entity: Entity, scope: ScriptScope, found: Entity[] = []): Entity[] {
  scope.budget.spend(1);
  found.push(entity);
  for (const child of entity.children) withDescendants(child, scope, found);
  return found;
}

/**
 * Returns the entities whose headers a test examines. Without `:mime` that is the message itself, even inside a loop
 * (RFC 5703 §4.1).
 */
export function entitiesOf({ tags }: Call, scope: ScriptScope, { message }: Facts): Entity[] {
  if (!tags.has("mime")) return [message];
  const current = scope.part ?? message;
  return tags.has("anychild") ? withDescendants(current, scope) : [current];
}

/** The fields that the test's first argument names. */
export function fieldsOf(call: Call, scope: ScriptScope, facts: Facts): Field[] {
  const names = scope.strings(call.values[0]).map((name) => name.toLowerCase());
  const fields = entitiesOf(call, scope, facts).flatMap((entity) => {
    scope.budget.spend(names.length);
    return names.flatMap((name) =>
      entity.header(name).map((value) => {
        // Decoding a character costs about as much as searching sixteen.
        scope.budget.spend(8 + value.length);
        return { name, value };
      }),
    );
  });
  if (!call.tags.has("index")) return fields;
  const number = Number(call.tags.get("index"));
  const chosen = fields.at(call.tags.has("last") ? -number : number - 1);
  return chosen ? [chosen] : [];
}

/** What a `header` test compares: the decoded value, or the piece of it that a MIME option picks (RFC 5703 §4.1). */
export function headerTexts({ name, value }: Field, { tags }: Call, scope: ScriptScope): string[] {
  if (!["type", "subtype", "contenttype", "param"].some((option) => tags.has(option))) return [decodeHeader(value)];
  const media = name === "content-type" ? parseContentType(value) : null;
  const parsed = media ?? parseDisposition(value);
  if (tags.has("param")) {
    const parameters = parsed?.parameters ?? [];
    return scope.strings(tags.get("param")).flatMap((wanted) => {
      scope.budget.spend(parameters.length + value.length / 16);
      return parameter(parameters, wanted.toLowerCase()) ?? [];
    });
  }
  if (tags.has("subtype")) return [media?.subtype ?? ""];
  if (media) return [tags.has("type") ? media.type : `${media.type}/${media.subtype}`];
  return [name === "content-disposition" ? (parsed?.type ?? "") : ""];
}
