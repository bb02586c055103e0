import { Star } from "lucide-react";
import type { ReactNode } from "react";
import type { TargetOf } from "../commands/command-controls.tsx";
import { COMMANDS } from "../commands/table.ts";
import { useMail } from "../mail/context.ts";
import { IconButton } from "../ui/icon-button.tsx";

interface StarButtonProps {
  starred: boolean;
  targetOf: TargetOf;
  size?: "small" | "medium";
  tabIndex?: number;
  className?: string;
}

export function StarButton({ starred, targetOf, ...props }: StarButtonProps): ReactNode {
  const mail = useMail();
  const command = starred ? COMMANDS.unstar : COMMANDS.star;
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
