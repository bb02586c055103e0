import { type Command, defineCommand } from "../command.ts";
import { setDelegatedSubscription } from "../delegated-mail.ts";
import { find, locate } from "../mailbox-names.ts";

/** RFC 9051 §6.3.7. */
export const subscribe = defineSubscription({ subscribed: true });

/** RFC 9051 §6.3.8. */
export const unsubscribe = defineSubscription({ subscribed: false });

function defineSubscription({ subscribed }: { subscribed: boolean }): Command {
  return defineCommand({
    state: "authenticated",
    parse: (input) => input.sp().mailbox(),
    async run(mailbox, session) {
      // The subscription belongs to the user, whoever owns the mailbox.
      const { prefix, name } = await locate(session.account, mailbox);
      const shared = prefix === "" ? null : await find(session.account, mailbox);
      if (shared?.mailbox.delegated) await setDelegatedSubscription(shared, subscribed);
      await session.account.write((writer) =>
        writer.setSubscribed(prefix + name, subscribed && !shared?.mailbox.delegated),
      );
      session.monitor?.caused("SubscriptionChange", prefix + name);
    },
  });
}
