import { integerArray } from "../../db/driver/arrays.ts";
import type { TraceEvent } from "./api.ts";
import { keysOf } from "./keys.ts";

/** The maximum length of any string in an event, since most of them come from strangers. */
const MAX_TEXT = 1000;

type Row = [account: number, story: number, outcome: string, keys: string, details: string];

export function rowOf(event: TraceEvent): Row {
  const { account, story, outcome, ...details } = event;
  return [account ?? 0, story, outcome, integerArray(keysOf(event)), storableJson(details)];
}

export function storableJson(value: object): string {
  return JSON.stringify(value, storable);
}

/** Truncates strings and replaces NUL and lone surrogates, which `jsonb` refuses. That would fail the delivery. */
function storable(_key: string, value: unknown): unknown {
  return typeof value === "string" ? value.slice(0, MAX_TEXT).replace(/[\0\p{Cs}]/gu, "\uFFFD") : value;
}
