import { z } from "zod";
import { services } from "../../../server/runtime/services.ts";
import type { RuleOwner, SenderRule } from "../../../server/sender-checks/rules/api.ts";

export const ruleChange = z.object({
  kind: z.enum(["trust", "allow", "block"]),
  name: z.string().max(1024),
  present: z.boolean(),
});

export function changeRule(owner: RuleOwner, { present, ...rule }: z.output<typeof ruleChange>): Promise<SenderRule> {
  return services().senderRules[present ? "add" : "remove"](owner, rule);
}
