import { defineCommand } from "../command.ts";
import { matchNodes } from "../list/pattern.ts";
import { sendListing, specialUseOf } from "../list/response.ts";
import { ancestorsOf, loadTree } from "../list/tree.ts";

/** RFC 3501 §6.3.9. Where `%` stops above a subscribed name, the level that it reached is listed as `\Noselect`. */
export const lsub = defineCommand({
  state: "authenticated",
  parse: (input) => ({ reference: input.sp().listMailbox(), pattern: input.sp().listMailbox() }),
  async run({ reference, pattern }, session) {
    const tree = await loadTree(session.account, { subscriptions: true });
    const matching = await matchNodes(tree, reference, [pattern]);
    const parents = ancestorsOf(
      pattern.endsWith("%") ? tree.filter((node) => node.subscribed && !matching.has(node)) : [],
    );
    for (const { name, found, subscribed } of matching) {
      if (!subscribed && !parents.has(name)) continue;
      const attribute = subscribed && found ? specialUseOf(found) : "\\Noselect";
      sendListing(session, "LSUB", { name, attributes: attribute ? [attribute] : [] });
      if (session.connection.full) await session.connection.drained();
    }
  },
});
