import { PenLine } from "lucide-react";
import type { ReactNode } from "react";
import { useMail } from "../mail/context.ts";
import { Button } from "../ui/button.tsx";
import { Tooltip } from "../ui/tooltip.tsx";
import { writing } from "./commands.ts";

export function ComposeButton(): ReactNode {
  const mail = useMail();
  return (
    <div className="shrink-0 px-2 pb-2 max-lg:hidden">
      <Tooltip label="Compose" shortcut="c">
        <Button variant="primary" className="w-full" onClick={() => writing.compose.run(mail)}>
          <PenLine aria-hidden className="size-4" />
          Compose
        </Button>
      </Tooltip>
    </div>
  );
}
