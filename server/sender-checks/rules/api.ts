import type { AccountId } from "../../store/types.ts";

/**
 * - `trust`: mail that provably came through this list or forwarder is spared its author's DMARC policy.
 * - `allow`: mail that is provably from this sender is not junk.
 * - `block`: mail that names this sender goes to Junk.
 */
export type SenderRuleKind = "trust" | "allow" | "block";

export interface SenderRule {
  kind: SenderRuleKind;
  /** For `trust`: a List-Id or a domain. Otherwise an address or a domain. */
  name: string;
}

/** An account, or the site, whose rules hold for every account. */
export type RuleOwner = AccountId | "site";

export interface OwnedRule extends SenderRule {
  owner: RuleOwner;
}

/** The trust, allow and block rules of users and of the site. Callers must check authorisation themselves. */
export interface SenderRules {
  /** Returns an owner's rules, sorted by name. */
  list(owner: RuleOwner): Promise<SenderRule[]>;
  /**
   * Takes the name as somebody typed it, and returns the rule as it is stored. Adding one twice changes nothing.
   * An allow replaces a block of the same name, and the reverse.
   */
  add(owner: RuleOwner, rule: SenderRule): Promise<SenderRule>;
  /** Throws `not-found` if there is no such rule. */
  remove(owner: RuleOwner, rule: SenderRule): Promise<SenderRule>;
  /** Returns the rules of these kinds and names that belong to the site or to one of these accounts. */
  find(
    accounts: readonly AccountId[],
    kinds: readonly SenderRuleKind[],
    names: readonly string[],
  ): Promise<OwnedRule[]>;
}
