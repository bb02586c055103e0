import type { Attachment } from "./types.ts";

const PDF = "application/pdf";
const SVG = "image/svg+xml";

/** The types that browsers draw, by extension or by subtype. */
const KNOWN_TYPES = new Map([
  ["png", "image/png"],
  ["jpg", "image/jpeg"],
  ["jpeg", "image/jpeg"],
  ["pjpeg", "image/jpeg"],
  ["gif", "image/gif"],
  ["webp", "image/webp"],
  ["avif", "image/avif"],
  ["bmp", "image/bmp"],
  ["svg", SVG],
  ["svg+xml", SVG],
  ["pdf", PDF],
]);

interface Described {
  name: string;
  mediaType: string;
}

/**
 * The type that a file is served as. It is never the sender's own word: anything that is not a picture or a PDF is
 * opaque, so that no attachment can be a page, a script or a style sheet of the app's origin.
 */
export function servedType({ name, mediaType }: Described): string {
  const subtype = mediaType.replace(/^.*\/(x-)?/, "");
  const extension = /\.(\w+)$/.exec(name)?.[1]?.toLowerCase() ?? "";
  return KNOWN_TYPES.get(subtype) ?? KNOWN_TYPES.get(extension) ?? "application/octet-stream";
}

export function previewOf(file: Described): Attachment["preview"] {
  const type = servedType(file);
  if (type === PDF) return "pdf";
  return type.startsWith("image/") ? "image" : null;
}
