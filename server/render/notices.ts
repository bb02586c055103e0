import type { WrapperNotice } from "../mime/unwrap/types.ts";
import type { Notice } from "./types.ts";

/** The most notices that are shown. A crafted message could have thousands. */
const MAX_NOTICES = 10;

export function partLabel(number: number, total: number | null): string {
  return total === null ? `part ${number}` : `part ${number} of ${total}`;
}

function textOf(notice: WrapperNotice): string {
  switch (notice.kind) {
    case "signed":
      return `${notice.isPartly ? "Only a part of this message is signed" : "Signed"}. The signature was not checked.`;
    case "encrypted":
      return `${notice.name ? `“${notice.name}”` : "This message"} is encrypted. To read it, open it in a mail app that has the key.`;
    case "rights-managed":
      return "This message is encrypted with Microsoft’s rights management. To read it, open it in a mail app that can get the key, such as Outlook.";
    case "active-content":
      return "This message holds only scripts, frames or other content that is not safe to show. “View source” in its menu shows what they are.";
    case "garbled":
      return "Some of this text is in a character set that could not be read. “Download .eml” in the message’s menu gives the original.";
    case "damaged":
      return `“${notice.name}” is damaged or cut short, so some of its content may be missing.`;
    case "outlook-items":
      return `“${notice.name}” holds items that only Outlook can show.`;
    case "too-large":
      return `“${notice.name}” is too large to open here. Download it to see what it holds.`;
    case "partial":
      return `This is ${partLabel(notice.number, notice.total)} of a message that was sent in parts.`;
    case "external":
      return `This message refers to a file that it does not hold${notice.location ? `: ${notice.location}` : "."}`;
  }
}

export function describeNotices(notices: readonly WrapperNotice[]): Notice[] {
  return notices.slice(0, MAX_NOTICES).map((notice) => ({ kind: notice.kind, text: textOf(notice) }));
}
