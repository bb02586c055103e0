import type { Trust } from "../../render/types.ts";
import { vouching } from "../../sender-checks/indirect-mail.ts";
import type { SenderRules } from "../../sender-checks/rules/api.ts";
import { suggestedName, trustedName, trustNamesOf } from "../../sender-checks/rules/trust.ts";
import type { SenderChecks } from "../../sender-checks/types.ts";
import type { AccountId } from "../../store/types.ts";

/**
 * Returns the name of an email's mailing list or forwarder, and who currently trusts it. Returns null unless trust
 * decides where such mail is filed.
 */
export async function readTrust(
  rules: SenderRules,
  user: AccountId,
  checks: SenderChecks | null,
): Promise<Trust | null> {
  if (!checks?.quarantined && !checks?.trusted) return null;
  const intermediaries = vouching(checks.intermediaries ?? []);
  const found = await rules.find([user], ["trust"], trustNamesOf(intermediaries));
  const nameAmong = (some: typeof found): string | undefined => {
    const names = some.map(({ name }) => name);
    return trustedName(intermediaries, names);
  };
  const name = nameAmong(found.filter(({ owner }) => owner === "site")) ?? nameAmong(found);
  if (name) return { name, by: found.some((rule) => rule.name === name && rule.owner === "site") ? "site" : "user" };
  const suggested = suggestedName(intermediaries) ?? checks.trusted;
  return suggested ? { name: suggested, by: null } : null;
}
