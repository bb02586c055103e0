import type { Part } from "../mime/types.ts";
import { previewOf } from "./file-types.ts";
import type { MailFile } from "./files.ts";
import type { FindPart } from "./html/resources.ts";

function percentDecoded(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}

/**
 * Returns the children of every multipart/related that contains HTML, whether or not that HTML is the version shown.
 */
function relatedParts(part: Part): Part[] {
  const children = part.children ?? [];
  const own = part.subtype === "related" && children.some(holdsHtml) ? children : [];
  return [...own, ...children.flatMap(relatedParts)];
}

function holdsHtml(part: Part): boolean {
  return part.subtype === "html" || (part.children ?? []).some(holdsHtml);
}

/** Matches the pictures that a message's HTML names to its files, and remembers which were used. */
export class EmbeddedImages {
  readonly #files: readonly MailFile[];
  readonly #fileUrl: string;
  readonly #related: ReadonlySet<Part>;
  readonly #used = new Set<MailFile>();

  /** `fileUrl` is a URL template in which `*` stands for a file's path. */
  constructor(root: Part, files: readonly MailFile[], fileUrl: string) {
    this.#files = files;
    this.#fileUrl = fileUrl;
    this.#related = new Set(relatedParts(root));
  }

  /**
   * Returns a function that resolves a `cid:` URL or a Content-Location to a file's URL. It searches the whole message,
   * because senders also put images outside multipart/related. `base` is the HTML part's own location.
   */
  finder(base: string | undefined): FindPart {
    const byName = new Map<string, MailFile>();
    // Exact matches are added last, so that they win. The fallbacks cover senders who get the letter case wrong, or who
    // use the file's name as its id.
    for (const file of this.#files) byName.set(`cid:${file.name.toLowerCase()}`, file);
    for (const file of this.#files) if (file.contentId) byName.set(`cid:${file.contentId.toLowerCase()}`, file);
    for (const file of this.#files.toReversed()) {
      if (file.contentId) byName.set(`cid:${file.contentId}`, file);
      if (file.location) byName.set(file.location, file).set(URL.parse(file.location, base)?.href ?? "", file);
    }
    return (reference) => {
      // RFC 2392 §2: a cid URL is the Content-ID, percent-encoded.
      const id = /^cid:<?(.*?)>?$/i.exec(reference)?.[1];
      const names = id === undefined ? [reference] : [`cid:${id}`, `cid:${percentDecoded(id)}`];
      const file = [...names, ...names.map((name) => name.toLowerCase())].map((name) => byName.get(name)).find(Boolean);
      if (!file) return null;
      this.#used.add(file);
      return this.#fileUrl.replace("*", file.path);
    };
  }

  isReferenced(file: MailFile): boolean {
    return this.#used.has(file);
  }

  /** Whether the HTML shows the file, so that it need not be listed. One that a browser cannot draw stays listed. */
  isShownInHtml(file: MailFile): boolean {
    const preview = previewOf(file);
    return (
      this.isReferenced(file) && (preview === "image" || (!preview && file.mediaType === "application/octet-stream"))
    );
  }

  /** Whether a file is an inline image between text parts, which is shown in that position. */
  isInlineImage(file: MailFile): boolean {
    const { part } = file;
    return !!part && previewOf(file) === "image" && part.disposition?.type !== "attachment" && !this.#related.has(part);
  }
}
