import { z } from "zod";
import { oneLine, storable } from "../../mime/text/unicode.ts";
import { emailIdSchema } from "../schemas.ts";
import type { Draft, DraftStart } from "./types.ts";

export const MAX_RECIPIENTS = 1000;
export const MAX_FILES = 200;
const MAX_TEXT_LENGTH = 8_000_000;

/** Printable ASCII without angle brackets, so that it is one word of a header. */
export const MESSAGE_ID = /^[!-;=?-~]{3,500}$/;

/**
 * A schema for one line of text. It removes unusable characters rather than refusing them, so that the draft is saved.
 */
const line = (maximum: number, what: string): z.ZodType<string> =>
  z
    .string()
    .max(maximum, `${what} can have at most ${maximum} characters.`)
    .transform((text) => oneLine(storable(text).replace(/\p{Cc}/gu, " ")));

const prose = z.string().max(MAX_TEXT_LENGTH, "The text is too long. Send it as an attachment.").transform(storable);
const format = z.enum(["html", "text"]);
const address = line(320, "An address");
const people = z
  .array(z.object({ name: line(256, "A name"), address }))
  .max(MAX_RECIPIENTS, `A field can have at most ${MAX_RECIPIENTS} recipients.`);
const messageId = z.string().regex(MESSAGE_ID);

export const uploadIdSchema = z.string().regex(/^[0-9a-f]{64}$/, "There is no such file.");

const file = z.object({
  id: uploadIdSchema,
  size: z.int().nonnegative(),
  name: line(1000, "A file's name"),
  mediaType: z.string().max(300),
  inline: z.boolean(),
});

export const draftSchema: z.ZodType<Draft> = z.object({
  key: z.uuid(),
  revision: z.int().min(0).max(1e9),
  emailId: emailIdSchema.nullable(),
  from: address,
  to: people,
  cc: people,
  bcc: people,
  replyTo: people,
  subject: line(2000, "The subject"),
  format,
  body: prose,
  quote: z.object({ html: prose, text: prose }).nullable(),
  files: z.array(file).max(MAX_FILES, `A message can have at most ${MAX_FILES} files.`),
  references: z.array(messageId).max(100),
  original: z
    .object({
      mark: z.enum(["answered", "forwarded"]),
      emailId: emailIdSchema.nullable(),
      messageId: messageId.nullable(),
    })
    .nullable(),
});

export const startSchema: z.ZodType<DraftStart> = z.union([
  z.object({ kind: z.literal("new"), owner: z.int32().positive().optional() }),
  z.object({
    kind: z.enum(["reply", "reply-all", "forward", "forward-attached", "edit-as-new", "resume"]),
    emailId: emailIdSchema,
    timeZone: z.string().max(100).optional(),
  }),
]);

export const sendSchema = z.object({ draft: draftSchema, at: z.int().positive().optional() });
export const addressesSchema = z.array(address).max(MAX_RECIPIENTS);
export const emailIdsSchema = z.array(emailIdSchema).max(200);
export const typedSchema = line(320, "An address");

export const configureSchema = z.object({
  format,
  undoSeconds: z.int().min(0).max(60),
  signatures: z.record(z.string(), z.string().max(20_000, "That signature is too long.").transform(storable)),
});
export const queueIdSchema = z.int().positive();
