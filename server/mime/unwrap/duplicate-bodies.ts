import { visibleText } from "../html/visible-text.ts";
import { layOut } from "../structure/layout.ts";
import { fold } from "../text/fold.ts";
import { sizeOf, syntheticMultipart } from "./tree.ts";
import type { UnwrappedPart } from "./types.ts";
import type { Workspace } from "./workspace.ts";

// Compares the words of two texts to tell whether they are versions of the same body. This corrects messages whose
// structure would hide text or show it twice.

/** Longer bodies are not compared. */
const MAX_COMPARED_SIZE = 512 * 1024;
/** A multipart/alternative with more parts than this is not checked. */
const MAX_VERSIONS = 8;

/**
 * Moves parts that are not true alternatives out of a multipart/alternative. Only one plain or HTML version is shown,
 * so a footer that a mailing list adds as a further alternative would hide the real text. A later part of the same
 * format is therefore shown after the first, unless it contains all the words of the first.
 */
export async function withoutFalseAlternatives(part: UnwrappedPart, workspace: Workspace): Promise<UnwrappedPart> {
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
  return syntheticMultipart([{ ...part, children: children.filter((child) => !added.includes(child)) }, ...added]);
}

/**
 * Removes the duplicate when Outlook sends the text both as a MIME part and inside winmail.dat. If the copy in
 * winmail.dat adds words or HTML, the two become alternatives. If each has words that the other lacks, both are shown.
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
    if (child === outer && addsSomething) return syntheticMultipart([outer, inner], undefined, "alternative");
    return child === winmail ? syntheticMultipart(child.children?.slice(1) ?? [], child.notice) : child;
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

/**
 * Returns the words of a body, ignoring Outlook's plain-text markers for links, pictures and files. Null if it is too
 * long.
 */
async function wordsOf(body: UnwrappedPart, workspace: Workspace): Promise<Set<string> | null> {
  const parts = textParts(body);
  const size = parts.reduce((sum, part) => sum + sizeOf(part), 0);
  // A set of words takes several times as much memory as its text.
  if (size > MAX_COMPARED_SIZE || !workspace.reserve(size * 8)) return null;
  let text = "";
  for (const part of parts) {
    const source = await workspace.text(part);
    text += ` ${part.subtype === "html" ? visibleText(source) : source}`;
  }
  const marks = /<(https?|mailto|tel|file):[^<>]{1,2000}>|\[cid:[^\][]{1,200}\]|<<[^<>]{1,300}>>/g;
  return new Set(fold(text.replace(marks, " ")).match(/[\p{L}\p{N}]+/gu));
}
