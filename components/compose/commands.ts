import { FilePen, Forward, Paperclip, PenLine, Reply, ReplyAll, Signature } from "lucide-react";
import type { Address, DraftStart } from "../../server/mail/compose/types.ts";
import type { ConversationMessage } from "../../server/mail/types.ts";
import type { Command } from "../commands/command.ts";
import type { ActionTarget, Mail, MailState } from "../mail/state.ts";
import { shownSharer } from "../sharing/access.ts";
import { call } from "./calls.ts";
import { withPeople } from "./recipients/address-list.ts";
import type { Composer } from "./state/composer.ts";
import { composerStoreOf } from "./state/composer-store.ts";
import { open, openWith, purposeOf, readerLocation, WINDOW } from "./state/opening.ts";

/**
 * The message to reply to or forward: the one whose menu is open, or else the conversation's last that is not a draft.
 */
function messageOf({ conversation }: MailState, target: ActionTarget | null): ConversationMessage | undefined {
  const named = target?.selection.kind === "messages" ? target.selection.emailIds : null;
  return conversation?.messages.findLast(({ emailId, draft }) => !draft && (named?.includes(emailId) ?? true));
}

async function addReplyAllRecipients(composer: Composer, emailId: number): Promise<Composer | string> {
  const all = await call("start", { kind: "reply-all", emailId });
  if (!all.ok) return all.message;
  const { to, cc, bcc } = composer.state.draft;
  const named = [...to, ...cc, ...bcc];
  // Add only new people. Someone whom the user has moved to another field must not appear twice.
  const added = (field: "to" | "cc" | "bcc"): Address[] =>
    withPeople(named, all.value.draft[field]).slice(named.length);
  composer.edit({ to: [...to, ...added("to")], cc: [...cc, ...added("cc")], bcc: [...bcc, ...added("bcc")] });
  return composer;
}

function respondsWith(kind: Exclude<DraftStart["kind"], "new">): Pick<Command, "available" | "run"> {
  function run(mail: Mail, target: ActionTarget | null): void {
    const state = mail.store.getState();
    const message = messageOf(state, target);
    if (message === undefined) return;
    const place = kind === "edit-as-new" ? WINDOW : readerLocation(state);
    const { reader } = composerStoreOf(mail).getState();
    const original = reader?.state.draft.original;
    const isAnswered = target?.selection.kind !== "messages" || original?.emailId === message.emailId;
    if (reader && original?.mark === "answered" && isAnswered && kind.startsWith("reply")) {
      // Continue the reply that is already open. Reply all adds the other recipients to it.
      const emailId = original.emailId ?? message.emailId;
      void openWith(mail, place, purposeOf({ kind, emailId }), async () =>
        kind === "reply" ? reader : addReplyAllRecipients(reader, emailId),
      );
    } else void open(mail, { kind, emailId: message.emailId }, place);
  }
  return { available: (state, target) => messageOf(state, target) !== undefined, run };
}

function compose(mail: Mail): void {
  mail.store.setState({ dialog: null });
  void open(mail, { kind: "new", owner: shownSharer(mail.store.getState())?.owner }, WINDOW);
}

export const writing = {
  compose: { title: "Compose", icon: PenLine, keys: ["c"], run: compose },
  reply: { title: "Reply", icon: Reply, keys: ["r"], ...respondsWith("reply") },
  replyAll: { title: "Reply all", icon: ReplyAll, keys: ["a"], ...respondsWith("reply-all") },
  forward: { title: "Forward", icon: Forward, keys: ["f"], ...respondsWith("forward") },
  forwardAttached: { title: "Forward as attachment", icon: Paperclip, ...respondsWith("forward-attached") },
  editAsNew: { title: "Edit as new", icon: FilePen, ...respondsWith("edit-as-new") },
  writingSettings: {
    title: "Signatures and sending",
    icon: Signature,
    run: ({ store }) => store.setState({ dialog: { kind: "writing-settings" } }),
  },
} satisfies Record<string, Command>;
