import { formatCount } from "./counts.ts";
import { formatSize } from "./sizes.ts";

const NEARLY_FULL = 0.9;
/** Storage counts as full with fewer free octets than this, because hardly any message would fit. */
const SMALL_MESSAGE = 2048;

/** An account's quota, as the store gives it. A limit of null is none. */
interface Quota {
  limits: { storage: number | null; messages: number | null };
  used: { storage: number; messages: number };
}

export interface Fullness {
  /** The fraction of the limit that is used, from 0 to 1. */
  share: number;
  level: "roomy" | "nearly-full" | "full";
  /** Such as "1.2 GB of 5 GB". */
  text: string;
}

function measure(used: number, limit: number, least: number, text: string): Fullness {
  const share = used >= limit ? 1 : used / limit;
  if (limit - used < least) return { share: 1, level: "full", text };
  return { share, level: share >= NEARLY_FULL ? "nearly-full" : "roomy", text };
}

/** Returns how full the account is by each limit that is set, the fullest first. */
export function fullnessOf({ limits: { storage, messages }, used }: Quota): Fullness[] {
  const found: Fullness[] = [];
  if (storage !== null) {
    found.push(measure(used.storage, storage, SMALL_MESSAGE, `${formatSize(used.storage)} of ${formatSize(storage)}`));
  }
  if (messages !== null) {
    found.push(
      measure(used.messages, messages, 1, `${formatCount(used.messages)} of ${formatCount(messages)} messages`),
    );
  }
  return found.sort((a, b) => b.share - a.share);
}
