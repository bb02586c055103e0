/** A member of a team can write as their own account or as the team. These functions choose between the two. */
import type { Account } from "../../accounts/api.ts";
import type { Sender } from "../../accounts/routing/api.ts";
import { addressKey } from "../../address/canonical.ts";
import type { ComposeContext } from "./context.ts";
import { reachable } from "./recipients.ts";
import type { SourceEmail } from "./source.ts";

/** The addresses to offer as From: the account's own first, then those of its teams, under the teams' names. */
export async function allSenders({ accounts, account }: ComposeContext): Promise<Sender[]> {
  const senders = await accounts.senders(account);
  for (const team of await accounts.teams.of(account.id)) {
    for (const sender of await accounts.senders(team)) {
      if (!senders.some(({ address }) => addressKey(address) === addressKey(sender.address))) senders.push(sender);
    }
  }
  return senders;
}

/**
 * Returns the account to answer as: the team that holds the message, or the team that the user's own draft or Sent copy
 * is from, or else the user.
 */
export async function answeringAccount({ accounts, account }: ComposeContext, source: SourceEmail): Promise<Account> {
  const holder = (await accounts.teams.of(account.id)).find(({ id }) => id === source.owner);
  const author = source.isDraft || source.isSent ? reachable(source.envelope.from)[0] : undefined;
  return holder ?? (author && (await accounts.teams.sendingAs(account, author.address))) ?? account;
}
