import { networkOf } from "../address/networks.ts";
import { HOUR } from "../async/time.ts";
import type { TraceEvent } from "./api.ts";
import { newStory } from "./keys.ts";

/** How many refusals one node records in an hour. */
export const REFUSALS_PER_HOUR = { perSource: 200, perGroup: 2000 };

/**
 * Each group has its own allowance. So a flood of guessed addresses from many networks hides neither the refusals of
 * mail to real accounts nor those of this site's own users.
 */
const GROUPS = {
  users: "of mail from this server's own users",
  accounts: "of mail to accounts",
  others: "of connections and of mail to other addresses",
};

/** Limits how many refusals are recorded, since anybody can cause them at no cost. */
export class RefusalBudget {
  readonly #counts = new Map<string, number>();
  #endsAt = 0;

  /** Returns what to record: the event while within budget, then once a notice that more are omitted, then null. */
  admit(event: TraceEvent, now = Date.now()): TraceEvent | null {
    if (now >= this.#endsAt) {
      this.#counts.clear();
      this.#endsAt = now + HOUR;
    }
    const { origin, sender } = event;
    const isStranger = origin !== undefined && origin.login === undefined;
    const group = !isStranger ? "users" : event.account ? "accounts" : "others";
    const source = `${group} ${isStranger ? networkOf(origin.client ?? "") : (origin?.login ?? sender)}`;
    const [ofSource = 0, ofGroup = 0] = [this.#counts.get(source), this.#counts.get(group)];
    if (ofSource > REFUSALS_PER_HOUR.perSource || ofGroup > REFUSALS_PER_HOUR.perGroup) return null;
    this.#counts.set(source, ofSource + 1).set(group, ofGroup + 1);

    if (ofGroup === REFUSALS_PER_HOUR.perGroup) return this.#notice(`There were too many refusals ${GROUPS[group]}.`);
    if (ofSource < REFUSALS_PER_HOUR.perSource) return event;
    const account = group === "users" ? event.account : null;
    return { ...this.#notice("There were too many refusals of mail from this source."), account, origin, sender };
  }

  #notice(note: string): TraceEvent {
    return {
      story: newStory(),
      account: null,
      outcome: "unlisted",
      recipients: [],
      until: this.#endsAt,
      notes: [note],
    };
  }
}
