import { fileResponse } from "../../../../../server/webmail/render/download.ts";
import { emailOf } from "../../../../emails/open.ts";
import { route } from "../../../../session.ts";

export const GET = route<{ id: string }>(async (session, _, { id }) =>
  fileResponse((await emailOf(session, id)).asFile(), false),
);
