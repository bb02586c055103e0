import type { Account } from "../../accounts/api.ts";
import type { OutsideDestination } from "../../accounts/routing/api.ts";
import type { Arrival } from "../arrival.ts";
import type { Context } from "../context.ts";
import { domainOf } from "../domains.ts";
import type { Step } from "../plan.ts";

/** One message for each local domain that forwards. Throws `invalid` if this account has forwarded it before. */
export async function stageForwards(
  { srs, stage }: Context,
  { sender, content }: Arrival,
  account: Account | null,
  targets: readonly Pick<OutsideDestination, "forwardTo" | "via">[],
): Promise<Step[]> {
  const domains = new Map(targets.map(({ forwardTo, via }) => [forwardTo, domainOf(via)]));
  const steps: Step[] = [];
  for (const domain of new Set(domains.values())) {
    const recipients = [...domains.keys()].filter((address) => domains.get(address) === domain);
    steps.push(
      await stage({ kind: "forward", account, sender: await srs.rewrite(sender, domain), recipients, content }),
    );
  }
  return steps;
}
