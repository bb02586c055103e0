import { services } from "../../../../../server/runtime/services.ts";
import { fileResponse } from "../../../../../server/webmail/reader/download.ts";
import { route } from "../../../../session.ts";

export const GET = route<{ id: string }>(async ({ account }, request, { id }) => {
  const bytes = await services().compose.account(account).readUpload(id);
  const name = new URL(request.url).searchParams.get("name")?.replace(/\p{Cc}/gu, "") || "file";
  return fileResponse({ name, mediaType: "", read: () => bytes }, false);
});
