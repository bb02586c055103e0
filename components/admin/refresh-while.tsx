"use client";

import { useRouter } from "next/navigation";
import { useEffect, useTransition } from "react";
import { SECOND } from "../../server/async/time.ts";

/** While `active`, refreshes the page `seconds` after each render, so that the results of background work appear. */
export function RefreshWhile({ active, seconds = 1 }: { active: boolean; seconds?: number }): null {
  const router = useRouter();
  const [busy, start] = useTransition();
  useEffect(() => {
    if (!active || busy) return;
    const timer = setTimeout(() => start(() => router.refresh()), seconds * SECOND);
    return () => clearTimeout(timer);
  }, [active, busy, router, seconds]);
  return null;
}
