"use client";

import { useRouter } from "next/navigation";
import { useEffect, useTransition } from "react";
import { SECOND } from "../../server/async/time.ts";

/** Has the server render the page again, a second after each time, while work goes on in the background. */
export function RefreshWhile({ active }: { active: boolean }): null {
  const router = useRouter();
  const [busy, start] = useTransition();
  useEffect(() => {
    if (!active || busy) return;
    const timer = setTimeout(() => start(() => router.refresh()), SECOND);
    return () => clearTimeout(timer);
  }, [active, busy, router]);
  return null;
}
