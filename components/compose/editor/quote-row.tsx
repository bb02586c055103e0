import { Ellipsis, X } from "lucide-react";
import type { ReactNode } from "react";
import { useStore } from "zustand";
import { Button } from "../../ui/button.tsx";
import { IconButton } from "../../ui/icon-button.tsx";
import type { Composer } from "../state/composer.ts";
import { BLANK_LINE } from "./editor-html.ts";

/**
 * A placeholder for the quoted or forwarded message, with buttons to move that text into the editor or to remove it.
 */
export function QuoteRow({ composer, onDone }: { composer: Composer; onDone(): void }): ReactNode {
  const quote = useStore(composer.store, ({ draft }) => draft.quote);
  const what = useStore(composer.store, ({ draft }) =>
    draft.original?.mark === "forwarded" ? "forwarded message" : "quoted text",
  );
  if (quote === null) return null;

  function finish(keepQuote: boolean): void {
    const { format, body } = composer.state.draft;
    const joined = format === "html" ? (body || BLANK_LINE) + BLANK_LINE + quote?.html : `${body}\n\n${quote?.text}`;
    composer.edit({ quote: null, body: keepQuote ? joined : body });
    onDone();
  }

  return (
    <div className="flex shrink-0 items-center gap-0.5 px-2 pb-1">
      <Button variant="quiet" size="small" onClick={() => finish(true)}>
        <Ellipsis aria-hidden className="size-4" />
        Edit {what}
      </Button>
      <IconButton icon={X} size="small" label={`Remove ${what}`} onClick={() => finish(false)} />
    </div>
  );
}
