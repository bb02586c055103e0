import type { Queryable } from "../../../db/statement.ts";
import { NOBODY } from "../../delivery/api.ts";
import {
  type Evidence,
  isAgainst,
  JUNK_POINTS,
  type JunkReason,
  pointsOf,
  WEIGHTS,
} from "../../sender-checks/junk-weights.ts";
import { decisiveRule } from "../../sender-checks/rules/allow-block.ts";
import type { SenderRules } from "../../sender-checks/rules/api.ts";
import type { AccountId } from "../../store/types.ts";
import type { InboundMessage } from "../message.ts";
import type { JunkStatus } from "../rules/placement.ts";
import { authorAddresses, verifiedAuthor } from "../screening/author.ts";
import { type JunkModel, THRESHOLD } from "./model.ts";
import { reportedEvidence } from "./reports.ts";

export interface JunkDecision {
  junkStatus: JunkStatus;
  /** The strongest reason comes first. Empty for good mail. */
  reasons: JunkReason[];
  /** For Sieve's `spamtest`: at most 49 for good mail, and at least 60 for junk. Null if nothing has tested the message. */
  percent: number | null;
  /** The sender rule that let the message past the filter. */
  allowedBy?: { sign: "allowed-by-user" | "allowed-by-site"; about: string };
}

export const UNTESTED: JunkDecision = { junkStatus: "good", reasons: [], percent: null };

export interface JudgeOptions {
  database: Queryable;
  rules: Pick<SenderRules, "find">;
  /** Whether the account has ever sent mail to this canonical address. */
  hasWrittenTo(account: AccountId, address: string): Promise<boolean>;
}

interface JudgeInput {
  /** The recipient's trained model, or null if there are too few examples. */
  model: JunkModel | null;
  /** The message came by LMTP from another server, so its sender has not been checked here. */
  isBehindRelay: boolean;
}

/** Signs that stop an alias from forwarding, because the next server would blame this one for the spam. */
const KNOWN_SPAM: readonly (JunkReason | Evidence)["sign"][] = [
  "virus",
  "blocked-by-site",
  "block-list",
  "reported",
  "rspamd-spam",
  "rspamd-reject",
];

/** Decides for each recipient whether a message is junk, from the site's screening, sender rules and trained model. */
export class JunkJudge {
  readonly #options: JudgeOptions;

  constructor(options: JudgeOptions) {
    this.#options = options;
  }

  async judge(
    account: AccountId,
    message: InboundMessage,
    { model, isBehindRelay }: JudgeInput,
  ): Promise<JunkDecision> {
    const { database, rules, hasWrittenTo } = this.#options;
    const { checks, sender } = message;
    const { evidence: screened = [], source, virus } = checks?.screening ?? {};
    if (virus !== undefined) return certain({ sign: "virus", about: virus });

    const header = await message.header();
    // Without checks, the message is from this site's own users or networks, unless it came by LMTP.
    const verified = checks || !isBehindRelay ? verifiedAuthor(header, checks) : null;
    const rule = await decisiveRule(rules, account, { claimed: [...authorAddresses(header), sender], verified });
    if (rule?.kind === "block") {
      return certain({ sign: rule.owner === "site" ? "blocked-by-site" : "blocked-by-user", about: rule.name });
    }
    if (checks?.quarantined) return certain({ sign: "quarantined", about: checks.dmarc.domain });
    if (rule) {
      const sign = rule.owner === "site" ? "allowed-by-site" : "allowed-by-user";
      return { junkStatus: "good", reasons: [], percent: 0, allowedBy: { sign, about: rule.name } };
    }
    if (!checks && !model) return UNTESTED;

    const logOdds = model ? model.logOdds(await message.tokens()) : null;
    const evidence = [
      ...screened,
      ...(source === undefined ? [] : await reportedEvidence(database, source, account)),
      ...filterEvidence(logOdds),
    ];
    // `hasWrittenTo` may have to read the Sent mailbox, so call it only if the message would otherwise be junk.
    const mayBeKnown = verified !== null && account !== NOBODY && pointsOf(evidence) >= JUNK_POINTS;
    if (mayBeKnown && (await hasWrittenTo(account, verified))) evidence.push({ sign: "written-to" });
    return weigh(evidence, logOdds);
  }

  /** Whether a message is such certain spam that an alias, which has no Junk mailbox, must not forward it. */
  async isKnownSpam(message: InboundMessage): Promise<boolean> {
    if (!message.checks) return false;
    const { junkStatus, reasons } = await this.judge(NOBODY, message, { model: null, isBehindRelay: false });
    // A quarantine verdict is reached before the evidence is weighed, so its reasons leave that out. Add it back.
    const found = junkStatus === "quarantined" ? [...reasons, ...(message.checks.screening?.evidence ?? [])] : reasons;
    return found.some(({ sign }) => KNOWN_SPAM.includes(sign));
  }
}

function certain(reason: JunkReason): JunkDecision {
  return { junkStatus: "quarantined", reasons: [reason], percent: 100 };
}

function filterEvidence(logOdds: number | null): Evidence[] {
  if (logOdds === null || Math.abs(logOdds) <= THRESHOLD) return [];
  return [{ sign: logOdds > 0 ? "filter-junk" : "filter-good" }];
}

/** Turns evidence into a verdict. The percentage follows the points, or the model's probability if that is higher. */
function weigh(evidence: readonly Evidence[], logOdds: number | null): JunkDecision {
  const points = pointsOf(evidence);
  const likelihood = logOdds === null ? 0 : 1 / (1 + Math.exp(-logOdds));
  if (points < JUNK_POINTS) {
    const percent = points < 0 ? 0 : Math.max((50 * points) / JUNK_POINTS, 60 * likelihood ** 2);
    return { junkStatus: "good", reasons: [], percent: Math.min(Math.floor(percent), 49) };
  }
  const reasons = evidence.filter(isAgainst).sort((a, b) => WEIGHTS[b.sign] - WEIGHTS[a.sign]);
  const percent = Math.max(60 + 4 * (points - JUNK_POINTS), 100 * likelihood);
  return { junkStatus: "junk", reasons, percent: Math.min(Math.round(percent), 100) };
}
