import { ExternalLink } from "lucide-react";
import { type ReactNode, useState } from "react";
import type { Row } from "../../server/mail/types.ts";
import { useMail } from "../mail/context.ts";
import { pointedTarget } from "../organise/targets.ts";
import { OrganiseItems, useMayOrganise } from "../organise/toolbar.tsx";
import { Menu, MenuItem, MenuSeparator } from "../ui/menu.tsx";

export interface RowMenuRequest {
  row: Row;
  url: string;
  /** Where the menu opens, in viewport coordinates. */
  x: number;
  y: number;
}

/** The context menu of a row. The list renders a single one for all rows. */
export function RowMenu({ row, url, x, y, onClose }: RowMenuRequest & { onClose: () => void }): ReactNode {
  const { store } = useMail();
  const [target] = useState(() => pointedTarget(store.getState(), row));
  const mayOrganise = useMayOrganise(() => target);
  const point = (
    <button type="button" aria-label="Row actions" tabIndex={-1} className="fixed size-0" style={{ left: x, top: y }} />
  );
  return (
    <Menu open onOpenChange={onClose} align="start" trigger={point}>
      <MenuItem icon={ExternalLink} link={{ href: url, target: "_blank" }}>
        Open in new tab
      </MenuItem>
      {mayOrganise && <MenuSeparator />}
      <OrganiseItems targetOf={() => target} />
    </Menu>
  );
}
