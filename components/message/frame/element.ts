import type { DocumentMode } from "../../../server/render/types.ts";

type Mover = HTMLElement & { moveBefore(node: Node, before: null): void };

/** A hidden iframe that preloads the empty document for the next message. */
let spare: { frame: HTMLIFrameElement; isLoaded: boolean } | null = null;

export function frameUrl(mode: DocumentMode, allowRemote: boolean): string {
  return `/api/emails/frame?mode=${mode}&remote=${allowRemote ? "allowed" : "blocked"}`;
}

function createFrame(url: string): HTMLIFrameElement {
  const frame = document.createElement("iframe");
  frame.setAttribute("sandbox", "allow-same-origin allow-popups allow-popups-to-escape-sandbox");
  frame.referrerPolicy = "no-referrer";
  frame.className = "block h-6 w-full data-[look=page]:rounded-lg data-[look=page]:ring data-[look=page]:ring-line";
  frame.src = url;
  return frame;
}

/**
 * Preloads a hidden iframe, because loading one takes longer than showing mail in it. This needs `moveBefore`: any
 * other way of moving an iframe loads it again.
 */
export function prepareFrame(url: string): void {
  if (!("moveBefore" in document.body) || spare?.frame.getAttribute("src") === url) return;
  spare?.frame.remove();
  const prepared = { frame: createFrame(url), isLoaded: false };
  prepared.frame.hidden = true;
  prepared.frame.onload = () => {
    prepared.isLoaded = true;
  };
  document.body.append(prepared.frame);
  spare = prepared;
}

/**
 * Puts a fresh or preloaded iframe into `host`, and calls `onLoad` when its document is ready, which may be at once.
 */
export function mountFrame(
  host: HTMLElement,
  url: string,
  onLoad: (frame: HTMLIFrameElement) => void,
): HTMLIFrameElement {
  const prepared = spare?.frame.isConnected && spare.frame.getAttribute("src") === url ? spare : null;
  const frame = prepared?.frame ?? createFrame(url);
  frame.title = "Message content";
  frame.hidden = false;
  frame.onload = () => onLoad(frame);
  if (prepared) {
    spare = null;
    (host as Mover).moveBefore(frame, null);
    if (prepared.isLoaded) onLoad(frame);
  } else host.append(frame);
  return frame;
}
