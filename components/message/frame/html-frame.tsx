"use client";

import clsx from "clsx";
import { type ReactNode, use, useLayoutEffect, useRef, useState, useSyncExternalStore } from "react";
import type { HtmlBlock } from "../../../server/render/types.ts";
import { DisplayContext } from "../display.ts";
import { frameUrl, mountFrame } from "./element.ts";
import { connectEvents } from "./events.ts";
import { keepFitted } from "./fit.ts";
import { applyLook } from "./look.ts";
import { markTerms } from "./marks.ts";
import { frameStyles } from "./styles.ts";

const DARK = "(prefers-color-scheme: dark)";

function watchScheme(onChange: () => void): () => void {
  const query = matchMedia(DARK);
  query.addEventListener("change", onChange);
  return () => query.removeEventListener("change", onChange);
}

/**
 * Returns the frame's document if it is Postern's own, which carries the Content Security Policy. Returns null for
 * anything else, such as an error page.
 */
function shellOf(frame: HTMLIFrameElement): Document | null {
  return frame.contentDocument?.documentElement.hasAttribute("data-mail-frame") ? frame.contentDocument : null;
}

/**
 * Puts the markup into the frame's document. No Content Security Policy stops a browser from opening a connection for
 * `<link rel=preconnect>` or a nested frame. So the markup is parsed while detached, and such elements are removed
 * before it is inserted.
 */
function fill(content: Document, markup: string): void {
  const parsed = content.createElement("html");
  parsed.innerHTML = markup;
  for (const element of parsed.querySelectorAll("link, meta, iframe, frame, object, embed")) element.remove();
  content.documentElement.replaceChildren(...parsed.childNodes);
}

interface Loaded {
  frame: HTMLIFrameElement;
  content: Document | null;
}

function Frame({ src, block }: { src: string; block: HtmlBlock }): ReactNode {
  const { terms, onPaper } = use(DisplayContext);
  const isDark = useSyncExternalStore(watchScheme, () => matchMedia(DARK).matches);
  const [loaded, setLoaded] = useState<Loaded | null>(null);
  const { styles, body, hasDarkStyles } = block;
  const host = useRef<HTMLDivElement>(null);

  useLayoutEffect(() => {
    const mounted =
      host.current && mountFrame(host.current, src, (frame) => setLoaded({ frame, content: shellOf(frame) }));
    return () => mounted?.remove();
  }, [src]);

  useLayoutEffect(() => {
    if (!loaded?.content) return;
    const { frame, content } = loaded;
    const root = content.documentElement;
    root.removeAttribute("style");
    for (const name of ["data-look", "data-paper"]) root.removeAttribute(name);
    fill(content, `<head><title>Message</title><style>${frameStyles()}</style><style>${styles}</style></head>${body}`);
    const shown = new AbortController();
    applyLook(frame, content, { isDark, hasDarkStyles, onPaper });
    if (terms) markTerms(content, terms);
    connectEvents(frame, content, shown.signal);
    keepFitted(frame, content, shown.signal);
    return () => shown.abort();
  }, [loaded, styles, body, hasDarkStyles, isDark, onPaper, terms]);

  if (loaded?.content === null) {
    return (
      <p role="alert" className="text-danger">
        This message could not be shown. Reload the page to try again.
      </p>
    );
  }
  return <div ref={host} aria-busy={loaded === null} className={clsx(loaded === null && "invisible")} />;
}

/**
 * Shows sanitised HTML in an iframe. The frame's sandbox and Content Security Policy would keep it safe even if the
 * sanitiser failed.
 */
export function HtmlFrame({ block }: { block: HtmlBlock }): ReactNode {
  const { allowRemote } = use(DisplayContext);
  const src = frameUrl(block.mode, allowRemote);
  // Use a new iframe for each `src`. A document's policy cannot change, and changing `src` would add a history entry.
  return <Frame key={src} src={src} block={block} />;
}
