import { ChevronRight } from "lucide-react";
import Link from "next/link";
import type { ReactNode } from "react";
import { Row } from "../settings/rows.tsx";

interface LinkRowProps {
  href: string;
  title: string;
  detail: ReactNode;
  badges?: ReactNode;
}

/** A row that leads to a page of its own. The link covers all of it. */
export function LinkRow({ href, title, detail, badges }: LinkRowProps): ReactNode {
  const link = (
    <Link href={href} prefetch={false} className="rounded-sm after:absolute after:inset-0 hover:after:bg-ink/4">
      {title}
    </Link>
  );
  return (
    <Row
      title={
        <>
          {link}
          {badges}
        </>
      }
      detail={detail}
    >
      <ChevronRight aria-hidden className="size-4 text-muted" />
    </Row>
  );
}
