import { fileResponse } from "../../../../../../server/webmail/reader/download.ts";
import { route } from "../../../../../session.ts";

export const GET = route<{ id: string; path: string }>(async ({ webmail }, request, { id, path }) => {
  const email = await webmail.open(id);
  return fileResponse(await email.file(path), new URL(request.url).searchParams.has("inline"));
});
