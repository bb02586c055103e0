import { defineCommand } from "../command.ts";
import { LIMITS } from "../limits.ts";
import { matchNodes } from "../list/pattern.ts";
import { attributesOf, ROOT, sendListing, specialUseOf } from "../list/response.ts";
import { ancestorsOf, loadTree, type NameNode } from "../list/tree.ts";
import { parseStatusItems, type StatusItems, sendStatus } from "../status-items.ts";
import type { Decoder } from "../wire/decoder.ts";
import { bad } from "../wire/refusal.ts";
import { sendMyRights } from "./acl.ts";

interface SelectOptions {
  subscribed?: boolean;
  specialUse?: boolean;
  recursive?: boolean;
}

interface ReturnOptions {
  subscribed?: boolean;
  status?: StatusItems;
  myRights?: boolean;
}

interface ListArguments {
  select: SelectOptions;
  reference: string;
  patterns: string[];
  returns: ReturnOptions;
  /** The command used the syntax of RFC 5258. */
  extended: boolean;
}

const SELECT_OPTIONS: Record<string, () => SelectOptions> = {
  SUBSCRIBED: () => ({ subscribed: true }),
  "SPECIAL-USE": () => ({ specialUse: true }),
  RECURSIVEMATCH: () => ({ recursive: true }),
  REMOTE: () => ({}),
};

const RETURN_OPTIONS: Record<string, (input: Decoder) => ReturnOptions> = {
  SUBSCRIBED: () => ({ subscribed: true }),
  STATUS: (input) => ({ status: parseStatusItems(input.sp()) }),
  MYRIGHTS: () => ({ myRights: true }),
  CHILDREN: () => ({}),
  "SPECIAL-USE": () => ({}),
};

/** RFC 9051 §6.3.9, which includes RFC 5258 and RFC 5819, with the options of RFC 6154 §2 and RFC 8440. */
export const list = defineCommand({
  state: "authenticated",
  parse,
  async run({ select, reference, patterns, returns, extended }, session) {
    if (!extended && patterns[0] === "") return sendListing(session, "LIST", ROOT);
    const { account, connection } = session;
    const tree = await loadTree(account, { subscriptions: Boolean(select.subscribed || returns.subscribed) });
    const matching = await matchNodes(tree, reference, patterns);
    const selected = new Set(tree.filter((node) => isSelected(node, select)));
    // RECURSIVEMATCH lists a parent only for selected descendants that are not listed themselves (RFC 5258 §3.5).
    const parents = ancestorsOf(select.recursive ? [...selected].filter((node) => !matching.has(node)) : []);
    const absent = extended || session.enabled.has("IMAP4rev2") ? "\\NonExistent" : "\\Noselect";

    for (const node of matching) {
      const { name, found } = node;
      if (!selected.has(node) && !parents.has(name)) continue;
      const attributes = [...attributesOf(node, absent), ...(node.subscribed ? ["\\Subscribed"] : [])];
      const isReadable = found?.mailbox.rights.includes("r");
      // A mailbox whose status cannot be given must be marked \Noselect (RFC 5819 §2).
      if (returns.status && found && !isReadable) attributes.push("\\Noselect");
      sendListing(session, "LIST", { name, attributes, extended: parents.has(name) ? childInfo(select) : undefined });
      if (found && selected.has(node)) {
        if (returns.status && isReadable) await sendStatus(session, name, found, returns.status);
        if (returns.myRights) sendMyRights(session, name, found.mailbox);
      }
      if (connection.full) await connection.drained();
    }
  },
});

function isSelected(node: NameNode, { subscribed, specialUse }: SelectOptions): boolean {
  if (specialUse && !specialUseOf(node.found)) return false;
  return subscribed ? node.subscribed : node.found !== null || node.hasChildren;
}

function childInfo({ subscribed, specialUse }: SelectOptions): string {
  return `"CHILDINFO" (${[subscribed && '"SUBSCRIBED"', specialUse && '"SPECIAL-USE"'].filter(Boolean).join(" ")})`;
}

function parse(input: Decoder): ListArguments {
  const select = input.sp().peek("(") ? input.options(SELECT_OPTIONS, "selection option") : null;
  if (select?.recursive && !select.subscribed && !select.specialUse) throw bad("RECURSIVEMATCH needs another option");
  const reference = (select ? input.sp() : input).listMailbox();
  const several = input.sp().peek("(");
  const patterns = several ? input.list(() => input.listMailbox()) : [input.listMailbox()];
  if (patterns.length === 0) throw bad("Give at least one pattern");
  if (patterns.length > LIMITS.listPatterns) throw bad("There are too many patterns", "LIMIT");
  const returns = input.more() ? input.expect("RETURN").sp().options(RETURN_OPTIONS, "return option") : null;
  const extended = select !== null || several || returns !== null;
  return { select: select ?? {}, reference, patterns, returns: returns ?? {}, extended };
}
