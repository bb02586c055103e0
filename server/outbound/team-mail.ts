/**
 * A message that a member sends as a team is queued under the member's account, so that the sending limit, holds and
 * the trace all apply to the person. Only its Sent copy, or its draft after cancelling, is in the team's account.
 */
import type { Account } from "../accounts/api.ts";
import type { Team } from "../accounts/teams/api.ts";
import { isPosternError, PosternError } from "../base/errors.ts";
import type { Content } from "../mime/types.ts";
import type { MailWriter } from "../store/api.ts";
import { SERVER_COPY_KEYWORD } from "../store/sharing/sent-copies.ts";
import { type EmailId, type Entry, Flag } from "../store/types.ts";
import type { OutboundContext } from "./context.ts";
import { byMailbox } from "./marks.ts";
import type { OutgoingMessage } from "./message.ts";

/** The team that the message's From names, if any, and the envelope sender to use. */
export async function teamAndSender(
  { accounts }: OutboundContext,
  account: Account,
  message: OutgoingMessage,
  sender: string,
): Promise<{ team: Team | null; sender: string }> {
  for (const author of new Set(message.addresses("from"))) {
    const team = await accounts.teams.sendingAs(account, author);
    if (!team) continue;
    // Some clients put the login in MAIL FROM. Bounces would go to the member, and Return-Path would name them.
    const isTeams = sender === "" || (await accounts.teams.sendingAs(account, sender))?.id === team.id;
    return { team, sender: isTeams ? sender : author };
  }
  return { team: null, sender };
}

interface TeamFiling {
  content: Content;
  /** The entries of the draft that the message was, in the team's Drafts. */
  drafts: readonly Entry[];
  /** The message comes from a desktop client, which may append a Sent copy of its own. */
  mayBeDoubled: boolean;
}

/**
 * Files the Sent copy, and returns it. `writer` has the member's rights, which it checks under the team's lock, so
 * nothing is accepted from somebody who has just been removed.
 */
export async function fileWithTeam(
  team: Team,
  writer: MailWriter,
  { content, drafts, mayBeDoubled }: TeamFiling,
): Promise<EmailId | undefined> {
  try {
    const sent = await writer.ensureMailbox("sent");
    for (const [mailbox, uids] of byMailbox(drafts)) await writer.expunge(mailbox, uids, { recoverable: false });
    const keywords = mayBeDoubled ? [SERVER_COPY_KEYWORD] : [];
    return (await writer.append(sent.id, [{ content, flags: Flag.seen, keywords }])).entries[0]?.emailId;
  } catch (error) {
    // The store's error message would seem to be about the member's own account.
    if (isPosternError(error, "over-quota")) {
      throw new PosternError(
        "over-quota",
        `The team mailbox ${team.address} is full, so it cannot keep the Sent copy.`,
      );
    }
    if (!isPosternError(error, "no-right")) throw error;
    throw new PosternError("not-allowed", `This account may not send as ${team.address}.`);
  }
}
