import type { ReactNode } from "react";
import type { ImportRow } from "../../../server/accounts/administration/people/api.ts";
import { formatSize } from "../../../server/format/sizes.ts";
import { CopyButton } from "../../settings/copy.tsx";
import { Badge, Row, Rows } from "../../settings/rows.tsx";
import type { ShownLink } from "./invitation-dialog.tsx";

/** The rows with an error come first, since in a long file they would be missed. */
export function ImportRows({ rows, links }: { rows: ImportRow[]; links: ShownLink[] }): ReactNode {
  const linkOf = new Map(links.map(({ address, link }) => [address, link]));
  const sorted = rows.toSorted((a, b) => Number(b.outcome === "error") - Number(a.outcome === "error"));
  return (
    <Rows label="Rows of the file">
      {sorted.map(({ row, address, displayName, administrator, quota, aliases, outcome, notes }) => {
        const isAdded = outcome === "add";
        const link = isAdded && linkOf.get(address);
        const facts = [
          `Row ${row}`,
          displayName,
          isAdded && quota !== null && `Quota ${formatSize(quota)}`,
          isAdded && aliases.length > 0 && `Also ${aliases.join(", ")}`,
          notes.join(" "),
        ].filter(Boolean);
        const title = (
          <>
            <bdi>{address || "No address"}</bdi>
            {outcome === "error" && <Badge tone="danger">Error</Badge>}
            {outcome === "skip" && <Badge>Skipped</Badge>}
            {isAdded && administrator && <Badge tone="warning">Administrator</Badge>}
          </>
        );
        // Each fact is isolated, so that a right-to-left name does not reorder the others.
        return (
          <Row key={row} title={title} detail={facts.map((fact) => `\u2068${fact}\u2069`).join(" · ")}>
            {link && <CopyButton label="Copy link" text={link} />}
          </Row>
        );
      })}
    </Rows>
  );
}
