import { z } from "zod";
import { PosternError } from "../../base/errors.ts";
import { outboundAddress } from "../../sieve/addresses.ts";
import { checkKeyword } from "../../store/flags/keywords.ts";
import { validOwnName } from "../../store/mailboxes/names.ts";
import type { Filters } from "./api.ts";

const LAST_INSTANT = Date.UTC(9999, 0);

export const NO_FILTERS: Filters = {
  rules: [],
  outOfOffice: { enabled: false, subject: "", text: "", from: null, until: null, days: 7 },
};

const line = z
  .string()
  .max(500)
  .regex(/^[^\p{Cc}\p{Cs}]*$/u, "Write it on one line, without control characters");
const prose = z
  .string()
  .max(10_000)
  .regex(/^(?:[^\p{Cc}\p{Cs}]|[\t\r\n])*$/u, "Leave out the control characters");
const text = line.min(1, "Say what to look for");
const comparison = z.enum(["contains", "is", "starts-with", "ends-with"]);
const instant = z.int().min(0).max(LAST_INSTANT).nullable();
const not = z.boolean();

/** A schema for a one-line string that `check` accepts without throwing. */
function checkedBy(check: (value: string) => unknown): z.ZodString {
  return line.superRefine((value, context) => {
    try {
      check(value);
    } catch (error) {
      context.addIssue((error as Error).message);
    }
  });
}

const condition = z.discriminatedUnion("field", [
  z.object({ field: z.enum(["from", "to", "cc", "recipient", "subject", "list"]), comparison, text, not }),
  z.object({
    field: z.literal("header"),
    name: z.string().regex(/^[!-9;-~]{1,100}$/, "That is not the name of a header"),
    comparison,
    text: line,
    not,
  }),
  z.object({ field: z.literal("body"), text, not }),
  z.object({ field: z.literal("size"), comparison: z.enum(["over", "under"]), octets: z.int().min(0) }),
]);

const action = z.discriminatedUnion("kind", [
  z.object({ kind: z.enum(["move", "copy"]), mailbox: checkedBy(validOwnName) }),
  z.object({ kind: z.enum(["mark-read", "flag", "discard"]) }),
  z.object({ kind: z.literal("label"), keyword: checkedBy(checkKeyword) }),
  z.object({ kind: z.literal("redirect"), address: checkedBy(outboundAddress), keepCopy: z.boolean() }),
  z.object({ kind: z.literal("reject"), reason: prose }),
]);

const rule = z
  .object({
    name: line,
    enabled: z.boolean(),
    match: z.enum(["all", "any"]),
    conditions: z.array(condition).max(50),
    actions: z.array(action).min(1, "Choose an action").max(16),
    stop: z.boolean(),
  })
  .refine(
    ({ actions }) => actions.length === 1 || actions.every(({ kind }) => kind !== "reject"),
    "A rule that rejects can do nothing else",
  );

const outOfOffice = z
  .object({
    enabled: z.boolean(),
    subject: line,
    text: prose,
    from: instant,
    until: instant,
    days: z.int().min(1).max(365),
  })
  .refine(({ enabled, text }) => !enabled || text.trim() !== "", "Write the reply")
  .refine(({ from, until }) => from === null || until === null || from < until, "The end must come after the start");

const filters = z.object({ rules: z.array(rule).max(200), outOfOffice });

export function validFilters(input: unknown): Filters {
  const result = filters.safeParse(input);
  if (result.success) return result.data;
  const [
    {
      path: [part, number],
      message,
    } = { path: [], message: "" },
  ] = result.error.issues;
  const place = part === "rules" && typeof number === "number" ? `Rule ${number + 1}: ` : "";
  throw new PosternError("invalid", `${place}${message}.`);
}
