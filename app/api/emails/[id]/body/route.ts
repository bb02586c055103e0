import { z } from "zod";
import { PosternError } from "../../../../../server/base/errors.ts";
import { route } from "../../../../session.ts";

const choiceSchema = z.union([
  z.strictObject({ format: z.enum(["html", "text"]) }),
  z.strictObject({ remote: z.enum(["block", "allow-for-message", "allow-for-sender"]) }),
  z.strictObject({ trust: z.enum(["add", "remove"]) }),
]);

export const GET = route<{ id: string }>(async ({ webmail }, _, { id }) =>
  (await webmail.open(id)).body({ fold: true }),
);

/** Saves the display choice in the query string, and responds with the body as it is now displayed. */
export const PATCH = route<{ id: string }>(async ({ webmail }, request, { id }) => {
  const email = await webmail.open(id);
  const choice = choiceSchema.safeParse(Object.fromEntries(new URL(request.url).searchParams));
  if (!choice.success)
    throw new PosternError("invalid", "Choose a format, what to do with remote content, or whether to trust.");
  await email.choose(choice.data);
  return email.body({ fold: true });
});
