import type { RuleChoices } from "../../../components/settings/rules/vocabulary.ts";
import type { WebmailAccount } from "../../../server/webmail/api.ts";

/** The mailboxes and labels that an account's rules can name. */
export async function ruleChoices(webmail: WebmailAccount): Promise<RuleChoices> {
  const overview = await webmail.overview();
  // Leave out Drafts and Snoozed. Mail that a rule put in Snoozed would have no time to wake, and would stay there for
  // good.
  const mailboxes = overview.mailboxes.filter(({ id, role }) => id !== null && role !== "snoozed" && role !== "drafts");
  return { mailboxes: mailboxes.map(({ path }) => path), labels: overview.labels };
}
