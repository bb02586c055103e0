import { type CanonicalAddress, validAddress } from "../../address/canonical.ts";
import { PosternError } from "../../base/errors.ts";
import type { AccountsContext } from "../context.ts";

export interface Target extends CanonicalAddress {
  /**
   * The address with the letter case of its local part kept, since another server may care about it (RFC 5321 §2.4).
   */
  spelling: string;
  local: boolean;
}

/** Checks the targets of an alias or of an account's forwarding, and drops repeats. */
export async function validTargets(
  context: AccountsContext,
  texts: readonly string[],
  maximum: number,
): Promise<Target[]> {
  if (texts.length > maximum) throw new PosternError("limit", `There can be at most ${maximum} targets.`);
  const targets = new Map<string, Target>();
  const isLocal = new Map<string, boolean>();
  for (const text of texts.map((written) => written.trim())) {
    const address = validAddress(text);
    const local = isLocal.get(address.domain) ?? (await context.directory.isLocal(address.domain));
    isLocal.set(address.domain, local);
    if (!local && !context.forwardsOutside) {
      throw new PosternError("not-allowed", `Mail cannot be forwarded to ${address.address}, outside this server.`);
    }
    const spelling = `${text.slice(0, text.lastIndexOf("@"))}@${address.domain}`;
    if (!targets.has(address.address)) targets.set(address.address, { ...address, spelling, local });
  }
  return [...targets.values()];
}
