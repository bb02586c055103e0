import clsx from "clsx";
import { ChevronUp, Maximize2, Minimize2, Minus, X } from "lucide-react";
import { type ReactNode, useState } from "react";
import { useStore } from "zustand";
import { useMail } from "../mail/context.ts";
import { IconButton } from "../ui/icon-button.tsx";
import { LazyForm } from "./lazy.tsx";
import type { Composer } from "./state/composer.ts";
import { composerStoreOf, useComposerStore } from "./state/composer-store.ts";
import { saveAndClose } from "./state/opening.ts";

function WindowFrame({ composer }: { composer: Composer }): ReactNode {
  const mail = useMail();
  const subject = useStore(composer.store, ({ draft }) => draft.subject);
  const minimised = useComposerStore((composers) => composers.minimised);
  const [large, setLarge] = useState(false);

  return (
    <div
      role="dialog"
      aria-label="New message"
      className={clsx(
        "fixed z-20 flex flex-col overflow-hidden bg-raised md:border md:shadow-raised print:hidden",
        "max-md:inset-0 md:bottom-0 md:max-h-[calc(100dvh-1rem)] md:rounded-t-xl md:border-b-0",
        minimised && "md:right-6 md:w-72",
        !minimised && (large ? "md:inset-x-[max(1.5rem,50vw-32rem)] md:h-dvh" : "md:right-6 md:h-[38rem] md:w-[40rem]"),
      )}
    >
      <div className="flex h-11 shrink-0 items-center gap-0.5 border-b bg-canvas pr-1.5 pl-4 max-md:h-14">
        <h2 className="grow truncate font-semibold">
          <bdi>{subject || "New message"}</bdi>
        </h2>
        <IconButton
          icon={minimised ? ChevronUp : Minus}
          label={minimised ? "Restore" : "Minimise"}
          className="max-md:hidden"
          onClick={() => composerStoreOf(mail).setState({ minimised: !minimised })}
        />
        {!minimised && (
          <IconButton
            icon={large ? Minimize2 : Maximize2}
            label={large ? "Make smaller" : "Make larger"}
            className="max-md:hidden"
            iconClassName="scale-90"
            onClick={() => setLarge(!large)}
          />
        )}
        <IconButton icon={X} label="Save and close" shortcut="Escape" onClick={() => saveAndClose(mail, composer)} />
      </div>
      <div className={clsx("flex min-h-0 grow flex-col", minimised && "md:hidden")}>
        <LazyForm composer={composer} />
      </div>
    </div>
  );
}

/** The compose window. It floats over the mail, which stays usable. On a phone it fills the screen. */
export function ComposeWindow(): ReactNode {
  const composer = useComposerStore((composers) => composers.window);
  return composer && <WindowFrame key={composer.id} composer={composer} />;
}
