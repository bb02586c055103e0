import { defineCommand } from "../command.ts";
import { matchNodes } from "../list/pattern.ts";
import { attributesOf, ROOT, sendListing } from "../list/response.ts";
import { loadTree } from "../list/tree.ts";

/** Gmail's forerunner of SPECIAL-USE, and the only way in which Outlook 2013 and 2016 find the special mailboxes. */
export const xlist = defineCommand({
  state: "authenticated",
  parse: (input) => ({ reference: input.sp().listMailbox(), pattern: input.sp().listMailbox() }),
  async run({ reference, pattern }, session) {
    if (pattern === "") return sendListing(session, "XLIST", ROOT);
    const tree = await loadTree(session.account, { subscriptions: false });
    for (const node of await matchNodes(tree, reference, [pattern])) {
      const attributes = attributesOf(node).map((attribute) => (attribute === "\\Junk" ? "\\Spam" : attribute));
      if (node.found?.prefix === "" && node.found.mailbox.role === "inbox") attributes.push("\\Inbox");
      sendListing(session, "XLIST", { name: node.name, attributes });
      if (session.connection.full) await session.connection.drained();
    }
  },
});
