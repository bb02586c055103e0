import { type Command, defineCommand } from "../command.ts";
import { locate } from "../mailbox-names.ts";

/** RFC 9051 §6.3.7. */
export const subscribe = defineSubscription({ subscribed: true });

/** RFC 9051 §6.3.8. */
export const unsubscribe = defineSubscription({ subscribed: false });

function defineSubscription({ subscribed }: { subscribed: boolean }): Command {
  return defineCommand({
    state: "authenticated",
    parse: (input) => input.sp().mailbox(),
    run: (name, session) => session.account.setSubscribed(locate(session, name).name, subscribed),
  });
}
