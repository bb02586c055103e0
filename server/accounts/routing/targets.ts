import { type CanonicalAddress, validAddress } from "../../address/canonical.ts";
import { PosternError } from "../../base/errors.ts";
import type { AccountsContext } from "../context.ts";

export interface Target extends CanonicalAddress {
  /** With the local part's letter case, which another server may care about (RFC 5321 §2.4). */
  spelling: string;
  local: boolean;
}

/** Checks the targets of an alias or of an account's forwarding, and drops repeats. */
export async function validTargets(parts: AccountsContext, texts: readonly string[], most: number): Promise<Target[]> {
  if (texts.length > most) throw new PosternError("limit", `There can be at most ${most} targets.`);
  const targets = new Map<string, Target>();
  const isLocal = new Map<string, boolean>();
  for (const text of texts.map((written) => written.trim())) {
    const address = validAddress(text);
    const local = isLocal.get(address.domain) ?? (await parts.directory.isLocal(address.domain));
    isLocal.set(address.domain, local);
    if (!local && !parts.forwardsOutside) {
      throw new PosternError("not-allowed", `Mail cannot be forwarded to ${address.address}, outside this server.`);
    }
    const spelling = `${text.slice(0, text.lastIndexOf("@"))}@${address.domain}`;
    if (!targets.has(address.address)) targets.set(address.address, { ...address, spelling, local });
  }
  return [...targets.values()];
}
