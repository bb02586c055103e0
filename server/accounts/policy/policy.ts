import type { Database } from "../../../db/database.ts";
import type { Transaction } from "../../../db/driver/transaction.ts";
import { reportingOutages } from "../../../db/outage.ts";
import { signInPolicy } from "../../../db/schema/sign-ins.ts";
import { PosternError } from "../../base/errors.ts";
import { recordAudit } from "../audit/record.ts";
import type { AccountsContext } from "../context.ts";
import { lockSiteSettings } from "../site-settings.ts";
import type { PasswordRules, SignInPolicy, SitePolicy } from "./api.ts";
import { MUST_ENROL } from "./two-step.ts";

/**
 * Lists the accounts that must still set up two-step sign-in. One without a password, such as a team, cannot sign in
 * and is left out.
 */
const UNENROLLED = `
  SELECT address FROM accounts a JOIN passwords p ON p.account_id = a.id
  WHERE NOT disabled AND ${MUST_ENROL} ORDER BY address`;

async function readPolicy({ orm }: Database | Transaction): Promise<SignInPolicy> {
  const [row] = await orm.select().from(signInPolicy);
  const { twoStep = "optional", appPasswordsOnly = false, strongPasswords = false } = row ?? {};
  return { twoStep: twoStep as SignInPolicy["twoStep"], appPasswordsOnly, strongPasswords };
}

export function createSitePolicy({ database }: AccountsContext): SitePolicy {
  return reportingOutages<SitePolicy>({
    get: () => readPolicy(database),

    set: (change) =>
      database.transaction(async (transaction) => {
        await lockSiteSettings(transaction, "update");
        const before = await readPolicy(transaction);
        const { twoStep = before.twoStep, strongPasswords = before.strongPasswords } = change;
        if (twoStep === "optional" && change.appPasswordsOnly) {
          throw new PosternError(
            "invalid",
            "App passwords can be required only of people who must use two-step sign-in.",
          );
        }
        const appPasswordsOnly = twoStep !== "optional" && (change.appPasswordsOnly ?? before.appPasswordsOnly);
        const policy = { twoStep, appPasswordsOnly, strongPasswords };
        await transaction.orm
          .insert(signInPolicy)
          .values(policy)
          .onConflictDoUpdate({ target: signInPolicy.id, set: policy });
        await recordAudit(transaction, { action: "policy.set", target: "", details: policy });
        return policy;
      }),

    unenrolled: async () => (await database.query<{ address: string }>(UNENROLLED)).map(({ address }) => address),
  });
}

export function createPasswordRules({ database, policy }: AccountsContext): PasswordRules {
  async function weakness(password: string, about: readonly string[]): Promise<string | null> {
    // A command does not know that it runs beside a sandbox, but the database does.
    if (policy.sandbox || (await database.query("SELECT 1 FROM realm WHERE sandbox")).length > 0) return null;
    // The word lists take memory, and few processes ever need them.
    return (await import("./password-strength.ts")).weaknessOf(password, about);
  }

  return reportingOutages<PasswordRules>({
    async requireDecent(password, about): Promise<void> {
      const found = await weakness(password, about);
      if (found) throw new PosternError("invalid", found);
    },

    async warningFor(password, about): Promise<string | null> {
      const found = await weakness(password, about);
      if (found && (await readPolicy(database)).strongPasswords) {
        throw new PosternError("invalid", `${found} This site's policy refuses weak passwords.`);
      }
      return found;
    },
  });
}
