import { FlaskConical } from "lucide-react";
import type { ReactNode } from "react";

export function SandboxBanner(): ReactNode {
  return (
    <aside
      aria-label="Sandbox"
      className="flex shrink-0 items-center justify-center gap-2 border-b bg-warning-soft px-3 py-1 text-[13px] text-warning print:hidden"
    >
      <FlaskConical aria-hidden className="size-3.5 shrink-0" />
      <p>
        <strong className="font-semibold">Sandbox.</strong> No mail leaves this machine
        <span className="max-md:hidden">, and every address is accepted</span>.
      </p>
      <a href="/sandbox" className="shrink-0 rounded-sm font-medium underline underline-offset-2">
        Switch<span className="max-md:sr-only"> account</span>
      </a>
    </aside>
  );
}
