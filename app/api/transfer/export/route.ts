import { PosternError } from "../../../../server/base/errors.ts";
import { services } from "../../../../server/runtime/services.ts";
import { fileResponse } from "../../../../server/webmail/reader/download.ts";
import { route } from "../../../session.ts";

export const GET = route(async ({ account }, request) => {
  const query = new URL(request.url).searchParams;
  const format = query.get("format") ?? "mbox";
  if (format !== "mbox" && format !== "maildir") throw new PosternError("invalid", "The format is mbox or maildir.");
  const mailbox = query.get("mailbox") || undefined;
  const { name, type, body } = await services().transfer.download(account, format, mailbox);
  await services().accounts.audit.record({ action: "mail.export", target: account.id, details: { format, mailbox } });
  return fileResponse({ name, mediaType: type, read: () => body }, false);
});
