import { defineCommand } from "../command.ts";
import { matchNodes } from "../list/pattern.ts";
import { attributesOf, ROOT, sendListing } from "../list/response.ts";
import { buildTree } from "../list/tree.ts";

/** Gmail's forerunner of SPECIAL-USE, and the only way in which Outlook 2013 and 2016 find the special mailboxes. */
export const xlist = defineCommand({
  state: "authenticated",
  parse: (input) => ({ reference: input.sp().listMailbox(), pattern: input.sp().listMailbox() }),
  async run({ reference, pattern }, session) {
    if (pattern === "") return sendListing(session, "XLIST", ROOT);
    for (const node of await matchNodes(buildTree(await session.account.mailboxes(), []), reference, [pattern])) {
      const attributes = attributesOf(node).map((attribute) => (attribute === "\\Junk" ? "\\Spam" : attribute));
      if (node.mailbox?.role === "inbox") attributes.push("\\Inbox");
      sendListing(session, "XLIST", { name: node.name, attributes });
    }
  },
});
