/** The app's colour variables that are copied into the frame. */
const TOKENS = ["ink", "muted", "accent", "hover", "line-strong", "mark", "danger"];

/**
 * The frame's base styles. They are in a cascade layer, so the sender's rules override the normal ones here but not the
 * `!important` ones. A "letter" gets the app's look, and a "page" gets a browser's defaults (see `applyLook`).
 */
const RULES = `@layer frame {
  html { font: 15px/1.55 "Inter Variable", system-ui, sans-serif; color: var(--postern-ink); overflow-wrap: break-word;
    -webkit-text-size-adjust: none; text-size-adjust: none; -webkit-font-smoothing: antialiased; }
  html { height: fit-content !important; min-height: 0 !important; margin: 0 !important; overflow: hidden !important; }
  html[data-pans] { overflow-x: auto !important; }
  body { display: flow-root !important; position: relative !important; overflow: visible !important; margin: 0; }
  pre { white-space: pre-wrap; }
  pre, code, tt { font-size: 13px; }
  img:not(table img) { max-width: 100%; object-fit: contain; object-position: top; }
  blockquote:is([type=cite], .gmail_quote) { margin: .75em 0; padding-inline-start: 12px;
    border-inline-start: 2px solid color-mix(in srgb, var(--postern-line-strong) 50%, transparent); }
  :focus-visible { outline: 2px solid var(--postern-accent); outline-offset: -2px; }

  [data-look=letter] { font-feature-settings: "calt" 0; }
  [data-look=letter] body:not([link]) a[href] { color: var(--postern-accent); text-underline-offset: 2px; }
  [data-look=letter] body > :first-child { margin-top: 0; }
  [data-look=letter] body > :last-child { margin-bottom: 0; }
  [data-look=letter] table { font-size: inherit; }
  [data-look=letter] p.MsoNormal { margin: 0; }
  [data-look=page] { line-height: normal; }
  [data-look=page] body { margin: 12px; }
  [data-paper] { color: #211f1c; }

  [data-reflow] [data-wide] { width: auto !important; min-width: 0 !important; max-width: 100% !important;
    box-sizing: border-box !important; overflow-wrap: anywhere; }
  [data-reflow] table[data-wide] { width: 100% !important; }
  [data-reflow] img[data-wide] { height: auto !important; }
  [data-reflow] :is(nobr, [nowrap], [style*=nowrap]) { white-space: normal !important; }

  details[data-fold] { margin-top: 12px; }
  details[data-fold] > summary { display: flex; align-items: center; gap: 6px; width: fit-content; height: 24px;
    padding: 0 10px; border-radius: 12px; background: var(--postern-hover); color: var(--postern-muted);
    font: 500 12px "Inter Variable", system-ui, sans-serif; cursor: pointer; user-select: none; }
  details[data-fold] > summary::-webkit-details-marker { display: none; }
  details[data-fold] > summary::after { content: ""; width: 4.5px; height: 4.5px; border: solid;
    border-width: 0 1.5px 1.5px 0; rotate: -45deg; }
  details[data-fold][open] > summary { margin-bottom: 8px; }
  details[data-fold][open] > summary::after { rotate: 45deg; }
  [data-paper] details[data-fold] > summary { background: #f0ede8; color: #625d55; }

  a[data-misleading] { text-decoration: underline wavy var(--postern-danger) !important; }
  mark[data-match] { border-radius: 2px; background: var(--postern-mark) !important; color: var(--postern-ink) !important; }
  [data-paper] mark[data-match] { background: #fbe69a !important; color: #211f1c !important; }
}`;

/** Returns the app's own `@font-face` rules, so that a message can use the same typeface as the app. */
function fontFaces(): string {
  return [...document.styleSheets]
    .filter((sheet) => sheet.href === null || sheet.href.startsWith(location.origin))
    .flatMap((sheet) =>
      [...sheet.cssRules]
        .filter((rule) => rule instanceof CSSFontFaceRule)
        .map((rule) =>
          rule.cssText.replace(/url\("(.*?)"\)/g, (_, url) => `url("${new URL(url, sheet.href ?? location.href)}")`),
        ),
    )
    .join("");
}

export function frameStyles(): string {
  const page = getComputedStyle(document.documentElement);
  const tokens = TOKENS.map((name) => `--postern-${name}:${page.getPropertyValue(`--${name}`)};`).join("");
  return `${fontFaces()}html{${tokens}}${RULES}`;
}
