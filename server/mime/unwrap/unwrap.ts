import { fileName, parameter } from "../header/parameters.ts";
import { isBodyText, mediaType } from "../structure/layout.ts";
import { oneLine, truncate } from "../text/unicode.ts";
import { openBodyText } from "./body-text.ts";
import { readCms } from "./cms.ts";
import { withoutFalseAlternatives, withoutRepeatedBody } from "./duplicate-bodies.ts";
import { withFallbackText } from "./fallback-text.ts";
import { MAX_PATH_STEPS } from "./limits.ts";
import { isWinmail, openWinmail } from "./outlook/winmail.ts";
import { openFragment } from "./partial.ts";
import { withPreambleText } from "./preamble.ts";
import { withoutSecurityParts } from "./security-multiparts.ts";
import { isSmime, openSmime } from "./smime.ts";
import { sniffType, TNEF, UNKNOWN_BINARY } from "./sniff.ts";
import { asFile, asText, syntheticMultipart, withPaths, withType } from "./tree.ts";
import type { MessageSource, Unwrapped, UnwrappedMessage, UnwrappedPart } from "./types.ts";
import { type UnwrapContext, Workspace } from "./workspace.ts";

/**
 * Builds the part tree that users see. It is the parsed tree with wrong labels corrected and each wrapper replaced by
 * its contents. A wrapper is a part that packs other content, such as winmail.dat, S/MIME, or text with uuencoded
 * files. Previews, search text, the webmail's reader and replies use this tree, while IMAP serves the parsed one.
 *
 * The same message always gives the same tree, so a path that was sent to the browser finds the same file later. A
 * wrapper that is damaged or over a limit stays a file. The promise rejects only if reading the content fails.
 */
export async function unwrap({ message, content, pathPrefix = "" }: MessageSource): Promise<Unwrapped> {
  const unwrapper = new Unwrapper(new Workspace(content));
  const unwrapped = await unwrapper.message(withPaths(message, pathPrefix));
  return { message: unwrapped, content: unwrapper.workspace.content, removed: unwrapper.removed };
}

/**
 * Returns the tree without unwrapping anything. Drafts are opened this way, so that they stay as their author left
 * them.
 */
export function asWritten({ message, content, pathPrefix = "" }: MessageSource): Unwrapped {
  return { message: withPaths(message, pathPrefix), content, removed: [] };
}

/** A name that says nothing about the content, as gateways give. */
const MEANINGLESS_NAME = /\.(dat|bin|tnef|tmp)$|^[^.]*$/i;

class Unwrapper implements UnwrapContext {
  readonly workspace: Workspace;
  readonly removed: UnwrappedPart[] = [];

  constructor(workspace: Workspace) {
    this.workspace = workspace;
  }

  async message({ envelope, root }: UnwrappedMessage): Promise<UnwrappedMessage> {
    return { envelope, root: await withFallbackText(await this.unwrap(root), this) };
  }

  async unwrap(part: UnwrappedPart): Promise<UnwrappedPart> {
    if (part.children) return this.#multipart(part);
    if (part.path.split("-").length >= MAX_PATH_STEPS) return { ...part, message: undefined };
    if (part.message) return { ...part, message: await this.message(part.message) };
    const isText = part.type === "text" && isBodyText({ part, section: part.path });
    const open = this.#openerOf(part, isText);
    if (!open || !this.workspace.mayInspect()) return part;
    const opened = await open(part, this);
    if (opened !== part && !isText) this.removed.push(part);
    return opened;
  }

  async #multipart(original: UnwrappedPart): Promise<UnwrappedPart> {
    const part = withoutResourceFork(withoutSecurityParts(original));
    if (part !== original) {
      const kept = new Set(part.children);
      for (const child of original.children ?? []) if (!kept.has(child)) this.removed.push(child);
    }
    const children: UnwrappedPart[] = [];
    for (const child of part.children ?? []) children.push(await this.unwrap(child));
    const { workspace } = this;
    const opened = { ...part, children: await withoutRepeatedBody(children, workspace) };
    return withoutFalseAlternatives(await withPreambleText(opened, workspace), workspace);
  }

  #openerOf(part: UnwrappedPart, isText: boolean): UnwrapFunction | null {
    const type = mediaType(part);
    const name = fileName(part);
    if (isWinmail(part)) return openWinmail;
    if (isText) return openBodyText;
    if (isSmime(part)) return openSmime;
    if (type === "message/partial") return openFragment;
    if (type === "message/external-body") return explainExternalBody;
    if (/^message\/(rfc822|global)$/.test(type) || /\.eml$/i.test(name ?? "")) return this.#openMessage;
    if (type === "application/x-microsoft-rpmsg-message" || /\.rpmsg$/i.test(name ?? "")) return explainRightsManaged;
    // Before PGP/MIME, this type marked text with PGP's armour in it.
    if (type === "application/pgp" && name === undefined) return (text) => this.unwrap(asText(text, "plain"));
    return type === UNKNOWN_BINARY && MEANINGLESS_NAME.test(name ?? "") ? openUnlabelled : null;
  }

  /**
   * Parses an attached message that the parser skipped, because it is transfer-encoded or is labelled as a plain file.
   */
  readonly #openMessage: UnwrapFunction = async (part) => {
    const isUnencoded = part.encoding === "base64" && /^[\w-]+: /.test(String(await this.workspace.raw(part, 80)));
    const file = isUnencoded ? { ...part, encoding: "8bit" } : part;
    const bytes = await this.workspace.decode(file);
    if (!bytes) return file;
    const message = await this.workspace.addMessage(bytes, part.path);
    const isMessage = part.type === "message" || Object.keys(message.envelope).length > 0;
    return isMessage && sniffType(bytes) === null ? { ...file, message: await this.message(message) } : file;
  };
}

type UnwrapFunction = (part: UnwrappedPart, context: UnwrapContext) => UnwrappedPart | Promise<UnwrappedPart>;

async function openUnlabelled(part: UnwrappedPart, context: UnwrapContext): Promise<UnwrappedPart> {
  const head = await context.workspace.head(part);
  const type = sniffType(head);
  if (type === TNEF) return openWinmail(part, context);
  if (fileName(part) !== undefined) return part;
  if (readCms(head)) return openSmime(part, context);
  return type && part.id === undefined ? withType(part, type) : part;
}

/**
 * Drops the resource fork of an AppleDouble file (RFC 1740), a second part that holds only its icon and Finder
 * settings.
 */
function withoutResourceFork(part: UnwrappedPart): UnwrappedPart {
  if (part.subtype !== "appledouble") return part;
  const children = part.children?.filter((child) => mediaType(child) !== "application/applefile");
  return children?.length ? { ...part, children } : part;
}

/** Adds a notice with the location that a message/external-body part names (RFC 2046 §5.2.3). Nothing is fetched. */
function explainExternalBody(part: UnwrappedPart): UnwrappedPart {
  const value = (name: string): string => parameter(part.parameters, name) ?? "";
  const path = [value("site") || value("server"), value("directory"), value("name")].filter(Boolean).join("/");
  const location = truncate(oneLine(value("url").replace(/\s+/g, "") || path), 500);
  return syntheticMultipart([asFile(part, "external-body.txt")], { kind: "external", location });
}

function explainRightsManaged(part: UnwrappedPart): UnwrappedPart {
  return syntheticMultipart([asFile(part, fileName(part) ?? "message.rpmsg")], { kind: "rights-managed" });
}
