import { z } from "zod";
import { PosternError } from "../base/errors.ts";
import { normalized } from "../mime/text/unicode.ts";
import type { Action, LabelColor, List, Selection, View } from "./types.ts";

export const MAX_PAGE_ROWS = 500;
export const MAX_QUERY_LENGTH = 2000;

export const LABEL_COLORS = [
  "blue",
  "green",
  "orange",
  "purple",
  "red",
  "teal",
  "yellow",
  "pink",
  "gray",
] as const satisfies readonly LabelColor[];

/** Text that Postgres can keep: no NUL, and no half of a surrogate pair. */
const text = (maximum: number): z.ZodString =>
  z
    .string()
    .max(maximum, `Use at most ${maximum} characters.`)
    .regex(/^[^\0\p{Cs}]*$/u, "That text holds a character that cannot be used.");

export const emailIdSchema = z.int().positive();
/** For mailboxes and saved searches, whose ids are 32-bit. */
export const idSchema = z.int32().positive();
export const offsetSchema = z.int().nonnegative();
export const limitSchema = z.int().min(0).max(MAX_PAGE_ROWS);
export const keywordSchema = text(1000).min(1).toLowerCase();
export const colorSchema = z.enum(LABEL_COLORS);
export const querySchema = text(MAX_QUERY_LENGTH);
export const addressSchema = text(500).trim().toLowerCase();
export const pathSchema = text(2000).min(1);
export const guestSchema = addressSchema.min(1, "Type an address.");
export const shareLevelSchema = z.enum(["read", "organise", "full"]).nullable();
export const asOfSchema = z.string().regex(/^(\d{1,10}:\d{1,10},)*$/, "Reload the list, then try again.");

export const nameSchema = text(100)
  .trim()
  .overwrite((text) => normalized(text))
  .min(1, "Type a name.")
  .regex(/^\P{Cc}*$/u, "A name cannot hold control characters.");
export const mailboxNameSchema = nameSchema.regex(/^[^/]*$/, "A mailbox name cannot hold a slash.");

export const viewSchema: z.ZodType<View> = z.discriminatedUnion("kind", [
  z.object({ kind: z.literal("mailbox"), id: idSchema }),
  z.object({ kind: z.literal("starred") }),
  z.object({ kind: z.literal("label"), keyword: keywordSchema }),
  // Not limited here: the parser reports a query that is too long as a `problem`, and cleans odd characters.
  z.object({ kind: z.literal("search"), query: z.string(), owner: idSchema.optional() }),
  z.object({ kind: z.literal("saved"), id: idSchema }),
]);

export const listSchema: z.ZodType<List> = z.object({
  view: viewSchema,
  threaded: z.boolean(),
  timeZone: text(100).optional(),
});

const emailIds = z.array(emailIdSchema).max(20_000, "Too many messages were picked one by one. Select all instead.");
const seen = { list: listSchema, asOf: asOfSchema };

export const selectionSchema: z.ZodType<Selection> = z.discriminatedUnion("kind", [
  z.object({ kind: z.literal("rows"), ...seen, emailIds }),
  z.object({
    kind: z.literal("range"),
    ...seen,
    from: emailIdSchema,
    to: emailIdSchema,
    also: emailIds.optional(),
    except: emailIds.optional(),
  }),
  z.object({ kind: z.literal("all"), ...seen, except: emailIds.optional() }),
  z.object({ kind: z.literal("messages"), emailIds }),
]);

export const actionSchema: z.ZodType<Action> = z.discriminatedUnion("kind", [
  z.object({ kind: z.literal("read"), value: z.boolean() }),
  z.object({ kind: z.literal("star"), value: z.boolean() }),
  z.object({ kind: z.literal("label"), keyword: keywordSchema, value: z.boolean() }),
  z.object({ kind: z.literal("mute"), value: z.boolean() }),
  z.object({ kind: z.literal("archive") }),
  z.object({ kind: z.literal("move"), mailboxId: idSchema }),
  z.object({ kind: z.literal("junk"), value: z.boolean() }),
  z.object({ kind: z.literal("snooze"), until: z.int().max(Date.UTC(9999, 0), "Choose an earlier time.") }),
  z.object({ kind: z.literal("trash") }),
  z.object({ kind: z.literal("delete-forever") }),
]);

export const labelChangeSchema = z.object({ name: nameSchema, color: colorSchema }).partial();
export const searchChangeSchema = z.object({ name: nameSchema, query: querySchema }).partial();

/** Parses `input` with the schema. Throws `invalid` with the first issue's message. */
export function validate<Value>(schema: z.ZodType<Value>, input: unknown): Value {
  const result = schema.safeParse(input);
  if (result.success) return result.data;
  throw new PosternError("invalid", result.error.issues[0]?.message ?? "That request is not valid.");
}
