import { hash } from "node:crypto";
import type { AccountStore } from "../../store/api.ts";
import { mailboxTree } from "../mailboxes/tree.ts";
import type { SharedMail } from "../types.ts";
import { visit } from "./visits.ts";

/**
 * Lists what other accounts share with the user. The result never changes because of mail that the user cannot read.
 */
export async function readSharedMail(own: AccountStore): Promise<SharedMail[]> {
  const shared: SharedMail[] = [];
  for (const { id, address } of await own.sharers()) {
    const store = visit(own, id);
    const mailboxes = await store.mailboxes();
    if (mailboxes.length === 0) continue;
    const states = mailboxes.map((mailbox) => `${mailbox.id} ${mailbox.highestModSeq} ${mailbox.rights}`);
    const version = hash("sha256", states.sort().join(), "base64url");
    const delegated = mailboxes[0]?.delegated;
    shared.push({
      owner: id,
      address,
      version,
      ...(delegated && { delegated }),
      mailboxes: await mailboxTree(store, mailboxes),
    });
  }
  return shared;
}
