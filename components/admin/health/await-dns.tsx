"use client";

import { useRouter } from "next/navigation";
import { type ReactNode, useEffect, useTransition } from "react";

const INTERVAL = 2000;

/** While it is on the page, the server renders the page again and again, so that DNS results appear as they come. */
export function AwaitDns(): ReactNode {
  const router = useRouter();
  const [busy, start] = useTransition();
  useEffect(() => {
    if (busy) return;
    const timer = setTimeout(() => start(() => router.refresh()), INTERVAL);
    return () => clearTimeout(timer);
  }, [busy, router]);
  return null;
}
