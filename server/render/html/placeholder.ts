import { serializeOuter } from "parse5";
import { attribute, createElement, createText, type Element } from "./tree.ts";

const CHARACTER_WIDTH = 6.5;
const LABEL_HEIGHT = 24;
const MAX_LABEL_LENGTH = 120;

function pixels(image: Element, name: "width" | "height"): number | undefined {
  const written = /^\s*(\d{1,4})(px)?\s*$/i.exec(attribute(image, name) ?? "");
  return written ? Number(written[1]) : undefined;
}

/**
 * Stands in for an image that is not loaded: a faint box of the same size with the `alt` text, where a browser would
 * draw a broken icon and let the layout collapse. Spacers and tracking pixels stay invisible.
 */
export function placeholderFor(image: Element): string {
  const label = [...(attribute(image, "alt") ?? "").replace(/[\s\p{C}]+/gu, " ").trim()].slice(0, MAX_LABEL_LENGTH);
  const labelWidth = Math.ceil(label.length * CHARACTER_WIDTH) + 16;
  const width = pixels(image, "width") ?? (label.length > 0 ? labelWidth : 1);
  const height = pixels(image, "height") ?? (label.length > 0 ? LABEL_HEIGHT : 1);
  const fits = labelWidth <= width;
  const box = createElement("rect", { width: "100%", height: "100%", fill: "#888", opacity: ".12" }, []);
  const text = createElement(
    "text",
    { x: fits ? "50%" : "4", y: "50%", dy: "4", fill: "#777", "text-anchor": fits ? "middle" : "start" },
    [createText(label.join(""))],
  );
  const picture = createElement(
    "svg",
    { xmlns: "http://www.w3.org/2000/svg", width: `${width}`, height: `${height}`, style: "font:12px sans-serif" },
    width >= 16 && height >= 16 ? [box, text] : [],
  );
  return `data:image/svg+xml;base64,${Buffer.from(serializeOuter(picture)).toString("base64")}`;
}
