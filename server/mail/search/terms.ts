import { DAY } from "../../async/time.ts";
import type { Operator } from "./tokens.ts";

export type SearchState = "read" | "starred" | "answered" | "draft";

export type Query =
  | { kind: "and" | "or"; queries: Query[] }
  | { kind: "not"; query: Query }
  | { kind: "words" | "from" | "to" | "cc" | "bcc" | "subject" | "filename"; text: string }
  | { kind: "in" | "label"; name: string }
  | { kind: "is"; state: SearchState }
  | { kind: "attachment" }
  /** `day` is a calendar day, counted from 1970 and in no time zone. */
  | { kind: "before" | "after"; day: number }
  | { kind: "larger" | "smaller"; bytes: number };

/** What is wrong with a query, for the user. */
export interface QueryProblem {
  kind: "problem";
  message: string;
}

const is = (state: SearchState): Query => ({ kind: "is", state });
const isNot = (state: SearchState): Query => ({ kind: "not", query: is(state) });

const STATES = new Map<string, Query>([
  ["read", is("read")],
  ["unread", isNot("read")],
  ["starred", is("starred")],
  ["flagged", is("starred")],
  ["unstarred", isNot("starred")],
  ["answered", is("answered")],
  ["unanswered", isNot("answered")],
  ["draft", is("draft")],
  ["snoozed", { kind: "in", name: "snoozed" }],
]);

export function problem(message: string): QueryProblem {
  return { kind: "problem", message };
}

/** Builds the query for one `operator:value`. */
export function term(operator: Operator, value: string): Query | QueryProblem {
  switch (operator) {
    case "in":
    case "label":
      return { kind: operator, name: value };
    case "is":
      return (
        STATES.get(value.toLowerCase()) ??
        problem(`“is:${value}” is not known. Use one of: ${[...STATES.keys()].join(", ")}.`)
      );
    case "has":
      return /^attachments?$/i.test(value)
        ? { kind: "attachment" }
        : problem(`“has:${value}” is not known. Use has:attachment.`);
    case "before":
    case "after": {
      const day = parseDay(value);
      return day === null
        ? problem(`“${value}” is not a date. Write it year first, as in ${operator}:2025-03-31.`)
        : { kind: operator, day };
    }
    case "larger":
    case "smaller": {
      const bytes = parseSize(value);
      return bytes === null
        ? problem(`“${value}” is not a size. Write it as in ${operator}:500K or ${operator}:5M.`)
        : { kind: operator, bytes };
    }
    default:
      return { kind: operator, text: value };
  }
}

/** Parses a date to days since 1970. A year or a month alone stands for its first day. */
function parseDay(value: string): number | null {
  const match = /^([1-9]\d{3})(?:[-/.](\d\d?)(?:[-/.](\d\d?))?)?$/.exec(value.normalize("NFKC"));
  if (!match) return null;
  const month = Number(match[2] ?? 1) - 1;
  const date = new Date(Date.UTC(Number(match[1]), month, Number(match[3] ?? 1)));
  // A day that the month lacks rolls over into another month.
  return date.getUTCMonth() === month ? date.getTime() / DAY : null;
}

function parseSize(value: string): number | null {
  const match = /^(\d{1,12}(?:\.\d+)?)([kmg]?)b?$/.exec(value.normalize("NFKC").toLowerCase());
  if (!match) return null;
  return Math.round(Number(match[1]) * 1024 ** ["", "k", "m", "g"].indexOf(match[2] ?? ""));
}
