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

interface NamedFile {
  name: string;
  mediaType: string;
}

/**
 * Returns the Content-Type to serve a file with. The sender's type is never passed through: anything but an image or a
 * PDF is application/octet-stream, so that no attachment can act as a page, script or style sheet on the app's origin.
 */
export function servedType({ name, mediaType }: NamedFile): string {
  const subtype = mediaType.replace(/^.*\/(x-)?/, "");
  const extension = /\.(\w+)$/.exec(name)?.[1]?.toLowerCase() ?? "";
  return KNOWN_TYPES.get(subtype) ?? KNOWN_TYPES.get(extension) ?? "application/octet-stream";
}

export function previewOf(file: NamedFile): Attachment["preview"] {
  const type = servedType(file);
  if (type === PDF) return "pdf";
  return type.startsWith("image/") ? "image" : null;
}
