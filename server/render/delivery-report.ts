import type { DeliveryBlock, DeliveryResult } from "./types.ts";

const ACTIONS: DeliveryResult["action"][] = ["failed", "delayed", "delivered", "relayed", "expanded"];
const MAX_RECIPIENTS = 200;

/**
 * Explanations of enhanced status codes (RFC 3463 §3), keyed by "subject.detail", with the subject alone as a fallback.
 */
const MEANINGS = new Map([
  ["1.1", "The address does not exist."],
  ["1.2", "The address's domain does not exist or takes no mail."],
  ["1.3", "The address is not written correctly."],
  ["1.6", "The mailbox has moved."],
  ["1.10", "The address's domain takes no mail."],
  ["1", "There is a problem with an address."],
  ["2.1", "The mailbox is closed."],
  ["2.2", "The mailbox is full."],
  ["2.3", "The message is too large for the mailbox."],
  ["2", "There is a problem with the mailbox."],
  ["3.4", "The message is too large for the receiving server."],
  ["3", "The receiving server has a problem."],
  ["4.1", "The receiving server did not answer."],
  ["4.6", "The message was going round in a loop."],
  ["4.7", "The time for delivery ran out."],
  ["4", "The receiving server could not be reached."],
  ["5", "The servers did not understand each other."],
  ["6", "The receiving server could not accept the message's content."],
  ["7", "The receiving server refused the message under its rules."],
]);

function readFields(group: string): Map<string, string> {
  const fields = new Map<string, string>();
  for (const line of group.replace(/\n[ \t]+/g, " ").split("\n")) {
    const colon = line.indexOf(":");
    if (colon > 0) fields.set(line.slice(0, colon).trim().toLowerCase(), line.slice(colon + 1).trim());
  }
  return fields;
}

/** Takes the "rfc822;" or "smtp;" off the front of a value. */
function withoutType(value = ""): string {
  return value.replace(/^[\w-]+ *; */, "");
}

function readResult(fields: Map<string, string>): DeliveryResult | null {
  // The original is the address that the user wrote; the final one may be where it was forwarded.
  const address = withoutType(fields.get("original-recipient") || fields.get("final-recipient")).replace(/^<|>$/g, "");
  // Match only the stem of the action, because older servers write "failure" for "failed".
  const action = ACTIONS.find((name) => fields.get("action")?.toLowerCase().startsWith(name.replace(/ed$/, "")));
  if (address === "" || action === undefined) return null;
  const [status = "", kind, subject = "", detail] =
    /^([245])\.(\d{1,3})\.(\d{1,3})/.exec(fields.get("status") ?? "") ?? [];
  const meaning = kind === "2" ? undefined : (MEANINGS.get(`${subject}.${detail}`) ?? MEANINGS.get(subject));
  return { address, action, status, meaning: meaning ?? "", diagnostic: withoutType(fields.get("diagnostic-code")) };
}

/** Parses a message/delivery-status part (RFC 3464 §2.1). Returns null if it has no readable recipient. */
export function readDeliveryReport(text: string): DeliveryBlock | null {
  const recipients = text
    .replaceAll("\r\n", "\n")
    .split(/\n[ \t]*\n/)
    .flatMap((group) => readResult(readFields(group)) ?? [])
    .slice(0, MAX_RECIPIENTS);
  return recipients.length > 0 ? { kind: "delivery", recipients } : null;
}
