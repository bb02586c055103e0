import { joined } from "../../async/slices.ts";
import type { Uid } from "../../store/types.ts";
import type { ThreadNode } from "./threading.ts";

/** The `thread-list`s of RFC 5256 §5. */
export function formatThreads(roots: readonly ThreadNode[], numberOf: (uid: Uid) => number): Promise<string> {
  return joined(roots, (root) => formatThread(root, numberOf), "");
}

function formatThread(root: ThreadNode, numberOf: (uid: Uid) => number): string {
  let text = "";
  const pending: (ThreadNode | ")")[] = [root];
  for (let next = pending.pop(); next; next = pending.pop()) {
    if (next === ")") {
      text += ")";
      continue;
    }
    let node = next;
    let space = "";
    text += "(";
    for (; ; node = node.children[0] as ThreadNode) {
      if (node.message) {
        text += space + numberOf(node.message.uid);
        space = " ";
      }
      if (node.children.length !== 1) break;
    }
    text += node.children.length > 0 ? space : ")";
    if (node.children.length > 0) pending.push(")");
    for (let at = node.children.length - 1; at >= 0; at--) pending.push(node.children[at] as ThreadNode);
  }
  return text;
}
