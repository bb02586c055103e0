import { fileResponse } from "../../../../../../server/webmail/render/download.ts";
import { emailOf } from "../../../../../emails/open.ts";
import { route } from "../../../../../session.ts";

export const GET = route<{ id: string; path: string }>(async (session, request, { id, path }) => {
  const email = await emailOf(session, id);
  return fileResponse(await email.file(path), new URL(request.url).searchParams.has("inline"));
});
