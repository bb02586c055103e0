import { integerArray } from "../../db/driver/arrays.ts";
import type { TraceEvent } from "./api.ts";
import { keysOf } from "./keys.ts";

/** Characters in any one text of an event. A stranger chooses most of them. */
const MAX_TEXT = 1000;

type Row = [account: number, story: number, outcome: string, keys: string, details: string];

export function rowOf(event: TraceEvent): Row {
  const { account, story, outcome, ...details } = event;
  return [account ?? 0, story, outcome, integerArray(keysOf(event)), storableJson(details)];
}

export function storableJson(value: object): string {
  return JSON.stringify(value, storable);
}

/** Postgres takes neither NUL nor half a surrogate pair in JSON, and an event must never fail the delivery that it is in. */
function storable(_key: string, value: unknown): unknown {
  return typeof value === "string" ? value.slice(0, MAX_TEXT).replace(/[\0\p{Cs}]/gu, "\uFFFD") : value;
}
