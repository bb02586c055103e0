/** Finds the part that a `cid:` URL or a Content-Location names, and gives the URL that serves it. */
export type FindPart = (reference: string) => string | null;

const DATA_URL = /^data:(image|font)\/[\w.+-]+[;,]/i;
const LINK_PROTOCOLS = new Set(["http:", "https:", "ftp:", "mailto:", "tel:"]);
/** A longer base URL is ignored, because every relative URL would repeat it and multiply the size of the output. */
const MAX_BASE_LENGTH = 500;

function isWeb(url: URL | null): url is URL {
  return url?.protocol === "http:" || url?.protocol === "https:";
}

/**
 * Decides what a message's HTML and CSS may load and link to. Every URL passes through here, and none stays relative.
 */
export class Resources {
  /** The document refers to something remote, whether or not that was allowed. */
  hasRemote = false;
  readonly #findPart: FindPart;
  readonly #allowRemote: boolean;
  readonly #base: string | undefined;

  constructor(findPart: FindPart, allowRemote: boolean, base: string | undefined) {
    this.#findPart = findPart;
    this.#allowRemote = allowRemote;
    this.#base = base !== undefined && base.length <= MAX_BASE_LENGTH && URL.canParse(base) ? base : undefined;
  }

  /** Returns the URL to load for an image or a font, or null if it is blocked. */
  readonly load = (written: string): string | null => {
    const reference = written.trim();
    if (reference === "") return null;
    if (DATA_URL.test(reference)) return reference;
    const url = this.#resolve(reference);
    // RFC 2557 §8.2: a part of the message comes before the network.
    const part = this.#findPart(reference) ?? (url && this.#findPart(url.href));
    if (part) return part;
    if (!isWeb(url)) return null;
    this.hasRemote = true;
    return this.#allowRemote ? url.href : null;
  };

  /** The target of a link, or null if it is not one that is safe to follow. */
  link(written: string): string | null {
    const reference = written.trim();
    if (reference.startsWith("#")) return reference;
    const url = this.#resolve(/^www\./i.test(reference) ? `http://${reference}` : reference);
    return url && LINK_PROTOCOLS.has(url.protocol) ? url.href : null;
  }

  #resolve(reference: string): URL | null {
    return URL.parse(reference, this.#base) ?? (reference.startsWith("//") ? URL.parse(`https:${reference}`) : null);
  }
}
