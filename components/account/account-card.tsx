import type { ReactNode } from "react";
import { Logo } from "../ui/logo.tsx";

interface AccountCardProps {
  title: string;
  intro?: string;
  children: ReactNode;
}

/** The centred card that frames pages outside the mail and the settings, such as sign-in and the error pages. */
export function AccountCard({ title, intro, children }: AccountCardProps): ReactNode {
  return (
    <main className="flex grow flex-col items-center gap-6 overflow-y-auto px-4 pt-[14dvh] pb-8">
      <Logo />
      <div className="flex w-full max-w-sm flex-col gap-5 rounded-xl border bg-surface p-7">
        <div className="flex flex-col gap-1.5">
          <h1 className="text-lg font-semibold tracking-tight">{title}</h1>
          {intro !== undefined && <p className="text-muted">{intro}</p>}
        </div>
        {children}
      </div>
    </main>
  );
}
