import { defineCommand } from "../command.ts";
import { matchNodes } from "../list/pattern.ts";
import { sendListing, specialUseOf } from "../list/response.ts";
import { ancestorsOf, buildTree } from "../list/tree.ts";

/** RFC 3501 §6.3.9. Where `%` stops above a subscribed name, the level that it reached is listed as `\Noselect`. */
export const lsub = defineCommand({
  state: "authenticated",
  parse: (input) => ({ reference: input.sp().listMailbox(), pattern: input.sp().listMailbox() }),
  async run({ reference, pattern }, session) {
    const tree = buildTree(await session.account.mailboxes(), await session.account.subscriptions());
    const matching = await matchNodes(tree, reference, [pattern]);
    const parents = ancestorsOf(
      pattern.endsWith("%") ? tree.filter((node) => node.subscribed && !matching.has(node)) : [],
    );
    for (const { name, mailbox, subscribed } of matching) {
      if (!subscribed && !parents.has(name)) continue;
      const attribute = subscribed && mailbox ? specialUseOf(mailbox) : "\\Noselect";
      sendListing(session, "LSUB", { name, attributes: attribute ? [attribute] : [] });
    }
  },
});
