import { visibleText } from "../html/visible-text.ts";
import { layOut } from "../structure/layout.ts";
import { fold } from "../text/fold.ts";
import { group, sizeOf } from "./tree.ts";
import type { UnwrappedPart } from "./types.ts";
import type { Workspace } from "./workspace.ts";

// Tells by their words whether two texts are versions of one body, where the message's structure says otherwise.

/** Longer bodies are not compared. */
const MAX_COMPARED_SIZE = 512 * 1024;
/** Nor are the parts of an alternative that has more. */
const MAX_VERSIONS = 8;

/**
 * A reader is offered one plain and one HTML version. A mailing list or a script may add its footer as one more, which
 * would then hide the text. So a further part of the same kind is shown after the first, unless it has the same words.
 */
export async function withoutFalseVersions(part: UnwrappedPart, workspace: Workspace): Promise<UnwrappedPart> {
  const { children = [] } = part;
  const isUsual = children.length === 2 && children[0]?.subtype === "plain" && children[1]?.subtype === "html";
  if (part.subtype !== "alternative" || isUsual || children.length > MAX_VERSIONS) return part;
  const firstOfKind = new Map<boolean, UnwrappedPart>();
  const added: UnwrappedPart[] = [];
  for (const child of children.filter((one) => textParts(one).length > 0)) {
    const first = firstOfKind.get(isHtml(child));
    if (!first) firstOfKind.set(isHtml(child), child);
    else if (!(await compare(first, child, workspace))?.isFirstInSecond) added.push(child);
  }
  if (added.length === 0) return part;
  return group([{ ...part, children: children.filter((child) => !added.includes(child)) }, ...added]);
}

/**
 * Outlook mostly sends the text twice: as a MIME part, and again inside winmail.dat. This shows it once, as the two
 * versions of one body. If each has words that the other lacks, both stay.
 */
export async function withoutRepeatedBody(children: UnwrappedPart[], workspace: Workspace): Promise<UnwrappedPart[]> {
  const winmail = children.find(({ outlookBody }) => outlookBody);
  const inner = winmail?.outlookBody;
  const outer = inner && children.find((child) => child !== winmail && textParts(child).length > 0);
  if (!winmail || !inner || !outer) return children;
  const words = await compare(outer, inner, workspace);
  if (!words?.isFirstInSecond && !words?.isSecondInFirst) return children;
  const addsSomething = words.isFirstInSecond && (!words.isSecondInFirst || (isHtml(inner) && !isHtml(outer)));
  return children.map((child) => {
    if (child === outer && addsSomething) return group([outer, inner], undefined, "alternative");
    return child === winmail ? group(child.children?.slice(1) ?? [], child.notice) : child;
  });
}

/** Whether all the words of each text are in the other. Null if one is too long to compare. */
async function compare(
  first: UnwrappedPart,
  second: UnwrappedPart,
  workspace: Workspace,
): Promise<{ isFirstInSecond: boolean; isSecondInFirst: boolean } | null> {
  const [ofFirst, ofSecond] = [await wordsOf(first, workspace), await wordsOf(second, workspace)];
  if (!ofFirst || !ofSecond) return null;
  const isIn = (some: Set<string>, all: Set<string>): boolean => [...some].every((word) => all.has(word));
  return { isFirstInSecond: isIn(ofFirst, ofSecond), isSecondInFirst: isIn(ofSecond, ofFirst) };
}

function isHtml(part: UnwrappedPart): boolean {
  return textParts(part).some(({ subtype }) => subtype === "html");
}

function textParts(part: UnwrappedPart): UnwrappedPart[] {
  return layOut(part).body.flatMap((placed) => (sizeOf(placed.part) > 0 ? placed.part : []));
}

/** Without what Outlook writes into plain text for a link, a picture or an attachment. Null for a long text. */
async function wordsOf(body: UnwrappedPart, workspace: Workspace): Promise<Set<string> | null> {
  const parts = textParts(body);
  const size = parts.reduce((sum, part) => sum + sizeOf(part), 0);
  // A set of words takes several times the room of its text.
  if (size > MAX_COMPARED_SIZE || !workspace.reserve(size * 8)) return null;
  let text = "";
  for (const part of parts) {
    const source = await workspace.text(part);
    text += ` ${part.subtype === "html" ? visibleText(source) : source}`;
  }
  const marks = /<(https?|mailto|tel|file):[^<>]{1,2000}>|\[cid:[^\][]{1,200}\]|<<[^<>]{1,300}>>/g;
  return new Set(fold(text.replace(marks, " ")).match(/[\p{L}\p{N}]+/gu));
}
