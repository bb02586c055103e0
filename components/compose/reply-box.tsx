import clsx from "clsx";
import type { ReactNode } from "react";
import { useMail, useMailState } from "../mail/context.ts";
import { Button } from "../ui/button.tsx";
import { Tooltip } from "../ui/tooltip.tsx";
import { writing } from "./commands.ts";
import { LazyForm } from "./lazy.tsx";
import { useComposerStore } from "./state/composer-store.ts";

function ReplyButtons(): ReactNode {
  const mail = useMail();
  const last = useMailState((state) => state.conversation?.messages.findLast(({ draft }) => !draft));
  const offersReplyAll = useMailState((state) => state.conversation?.offersReplyAll);
  if (last === undefined) return null;
  const { reply, replyAll, forward } = writing;
  const commands = offersReplyAll ? [reply, replyAll, forward] : [reply, forward];
  return (
    <div className="flex gap-2">
      {commands.map(({ title, icon: Icon, keys, run }) => (
        <Tooltip key={title} label={title} shortcut={keys[0]}>
          <Button className="max-md:h-11 max-md:grow" onClick={() => run(mail, null)}>
            <Icon aria-hidden className="size-4 text-muted" />
            {title}
          </Button>
        </Tooltip>
      ))}
    </div>
  );
}

/**
 * Renders the conversation with the reply box below it, or only the composer when the conversation is a single draft.
 * The composer stays mounted while the conversation reloads.
 */
export function WithReplyBox({ children }: { children: ReactNode }): ReactNode {
  const composer = useComposerStore((composers) => composers.reader);
  const place = composer?.state.place;
  const alone = place?.kind === "reader" && place.alone;
  return (
    <>
      {!alone && children}
      <div
        className={clsx(
          "flex w-full max-w-6xl flex-col print:hidden",
          alone ? "min-h-0 grow" : "shrink-0 px-4 pb-16 @lg:px-6",
          composer && !alone && "@max-lg:px-2",
        )}
      >
        {composer === null ? (
          <ReplyButtons />
        ) : (
          <div
            className={clsx(
              "flex min-h-0 grow flex-col bg-raised",
              !alone && "overflow-clip rounded-xl border shadow-sm",
            )}
          >
            <LazyForm composer={composer} />
          </div>
        )}
      </div>
    </>
  );
}
