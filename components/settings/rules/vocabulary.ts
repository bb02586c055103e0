import { formatSize } from "../../../server/format/sizes.ts";
import type { Comparison, Condition, Rule, RuleAction } from "../../../server/inbound/rules/api.ts";
import type { Label } from "../../../server/mail/types.ts";

/** The mailboxes and labels that a rule's actions can name. */
export interface RuleChoices {
  /** Full paths, such as "Work/2025". */
  mailboxes: string[];
  labels: Label[];
}

export const FIELDS: Record<Condition["field"], string> = {
  from: "From",
  to: "To",
  cc: "Cc",
  recipient: "To or Cc",
  subject: "Subject",
  body: "Body",
  list: "Mailing list",
  size: "Size",
  header: "Other header",
};

/** The wording of each comparison, and of its negation. */
export const COMPARISONS: Record<Comparison, [string, string]> = {
  contains: ["contains", "does not contain"],
  is: ["is", "is not"],
  "starts-with": ["starts with", "does not start with"],
  "ends-with": ["ends with", "does not end with"],
};

export const ACTIONS: Record<RuleAction["kind"], string> = {
  move: "Move to",
  copy: "Copy to",
  label: "Add label",
  "mark-read": "Mark as read",
  flag: "Star",
  redirect: "Forward to",
  discard: "Delete for good",
  reject: "Reject",
};

export function mailboxName(path: string): string {
  return path.replace(/^INBOX(?=\/|$)/, "Inbox");
}

/** Returns a condition on `field`. It keeps the text, negation and comparison of `from` where they still apply. */
export function conditionOn(field: Condition["field"], from?: Condition): Condition {
  if (field === "size") return { field, comparison: "over", octets: 5 * 1024 ** 2 };
  const { text = "", not = false } = from?.field === "size" ? {} : (from ?? {});
  if (field === "body") return { field, text, not };
  const comparison =
    from === undefined || from.field === "size" || from.field === "body" ? "contains" : from.comparison;
  return field === "header" ? { field, name: "", comparison, text, not } : { field, comparison, text, not };
}

export function actionOf(kind: RuleAction["kind"]): RuleAction {
  if (kind === "move" || kind === "copy") return { kind, mailbox: "" };
  if (kind === "label") return { kind, keyword: "" };
  if (kind === "redirect") return { kind, address: "", keepCopy: true };
  return kind === "reject" ? { kind, reason: "" } : { kind };
}

export const NEW_RULE: Rule = {
  name: "",
  enabled: true,
  match: "all",
  conditions: [conditionOn("from")],
  actions: [actionOf("move")],
  stop: true,
};

function describeCondition(condition: Condition): string {
  if (condition.field === "size") return `Size is ${condition.comparison} ${formatSize(condition.octets)}`;
  const subject = condition.field === "header" ? condition.name : FIELDS[condition.field];
  const [does, doesNot] = COMPARISONS[condition.field === "body" ? "contains" : condition.comparison];
  return `${subject} ${condition.not ? doesNot : does} “${condition.text}”`;
}

export function describeConditions({ conditions, match }: Rule): string {
  return conditions.map(describeCondition).join(match === "all" ? " and " : " or ") || "Every message";
}

export function describeActions({ actions }: Rule, labels: Label[]): string {
  const phrases = actions.map((action) => {
    const verb = ACTIONS[action.kind];
    if ("mailbox" in action) return `${verb} ${mailboxName(action.mailbox)}`;
    if (action.kind === "redirect") return `${verb} ${action.address}${action.keepCopy ? "" : " without a copy"}`;
    if (action.kind !== "label") return verb;
    return `${verb} ${labels.find(({ keyword }) => keyword === action.keyword)?.name ?? action.keyword}`;
  });
  return phrases.join(" · ");
}
