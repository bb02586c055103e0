import { PosternError } from "../../../../server/base/errors.ts";
import { services } from "../../../../server/runtime/services.ts";
import { fileResponse } from "../../../../server/webmail/reader/download.ts";
import { route } from "../../../session.ts";

export const GET = route(async ({ account }, request) => {
  const query = new URL(request.url).searchParams;
  const format = query.get("format") ?? "mbox";
  if (format !== "mbox" && format !== "maildir") throw new PosternError("invalid", "The format is mbox or maildir.");
  const { name, type, body } = await services().transfer.download(account, format, query.get("mailbox") || undefined);
  return fileResponse({ name, mediaType: type, read: () => body }, false);
});
