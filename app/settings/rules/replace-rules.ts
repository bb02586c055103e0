import { isDeepStrictEqual } from "node:util";
import { z } from "zod";
import { PosternError } from "../../../server/base/errors.ts";
import type { Rule } from "../../../server/inbound/rules/api.ts";
import { services } from "../../../server/runtime/services.ts";
import type { AccountId } from "../../../server/store/types.ts";

/** The rules are not validated here. `saveFilters` checks each one, and says which is wrong. */
const ruleList = z.array(z.custom<Rule>());

/** `before` is the list that the page started from. The save is refused if another tab has changed the rules since. */
export const rulesChangeSchema = z.object({ before: ruleList, rules: ruleList });

export async function replaceRules(
  account: AccountId,
  { before, rules }: z.output<typeof rulesChangeSchema>,
): Promise<void> {
  const own = services().rules.account(account);
  if (!isDeepStrictEqual((await own.filters()).rules, before)) {
    throw new PosternError("not-allowed", "The rules have been changed elsewhere. Reload the page to see them.");
  }
  await own.saveFilters({ rules });
}
