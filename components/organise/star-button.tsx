import clsx from "clsx";
import { Star } from "lucide-react";
import type { ReactNode } from "react";
import type { TargetOf } from "../commands/command-controls.tsx";
import { COMMANDS } from "../commands/table.ts";
import { useMail, useMailState } from "../mail/context.ts";
import { permits } from "../sharing/access.ts";
import { IconButton } from "../ui/icon-button.tsx";

interface StarButtonProps {
  starred: boolean;
  targetOf: TargetOf;
  size?: "small" | "medium";
  tabIndex?: number;
  plainTooltip?: boolean;
  className?: string;
}

export function StarButton({ starred, targetOf, ...props }: StarButtonProps): ReactNode {
  const mail = useMail();
  const command = starred ? COMMANDS.unstar : COMMANDS.star;
  const permitted = useMailState((state) => permits(state, targetOf(state), "star"));
  if (!permitted) {
    if (!starred) return null;
    return (
      <span className={clsx("grid size-6 shrink-0 place-items-center", props.className)}>
        <Star role="img" aria-label="Starred" className="size-4 fill-star text-star" />
      </span>
    );
  }
  return (
    <IconButton
      icon={Star}
      size="small"
      label={command.title}
      shortcut={command.keys?.[0]}
      iconClassName={starred ? "fill-star text-star" : "stroke-[1.5] text-line-strong"}
      onClick={() => command.run(mail, targetOf(mail.store.getState()))}
      {...props}
    />
  );
}
