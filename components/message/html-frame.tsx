"use client";

import clsx from "clsx";
import { type ReactNode, use, useLayoutEffect, useRef, useState, useSyncExternalStore } from "react";
import type { HtmlBlock } from "../../server/render/types.ts";
import { DisplayContext } from "./display.ts";
import { frameUrl, mountFrame } from "./frame/element.ts";
import { connectEvents } from "./frame/events.ts";
import { keepFitted } from "./frame/fit.ts";
import { applyLook } from "./frame/look.ts";
import { markTerms } from "./frame/marks.ts";
import { frameStyles } from "./frame/styles.ts";

const DARK = "(prefers-color-scheme: dark)";

function watchScheme(onChange: () => void): () => void {
  const query = matchMedia(DARK);
  query.addEventListener("change", onChange);
  return () => query.removeEventListener("change", onChange);
}

/** The frame's document, if it is the one that carries the policy and not, say, an error page. */
function shellOf(frame: HTMLIFrameElement): Document | null {
  return frame.contentDocument?.documentElement.hasAttribute("data-mail-frame") ? frame.contentDocument : null;
}

/**
 * No policy stops a browser from opening a connection ahead of time for a `<link rel=preconnect>` or a nested frame.
 * So the markup is parsed apart from the document, and those are gone before it joins.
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

/** Sanitised HTML, in a frame whose sandbox and policy would hold without the sanitiser. */
export function HtmlFrame({ block }: { block: HtmlBlock }): ReactNode {
  const { allowRemote } = use(DisplayContext);
  const src = frameUrl(block.mode, allowRemote);
  // A policy lasts as long as its document, and a new `src` on the same frame would add to the history.
  return <Frame key={src} src={src} block={block} />;
}
