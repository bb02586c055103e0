"use client";

import { useRouter } from "next/navigation";
import { type ReactNode, useEffect, useTransition } from "react";
import { Button } from "../ui/button.tsx";

const RETRY_MILLISECONDS = 3000;

/** Asks the server to render the page again every few seconds, and shows a button that reloads it at once. */
export function AutoRetry(): ReactNode {
  const router = useRouter();
  const [isTrying, startTrying] = useTransition();
  useEffect(() => {
    if (isTrying) return;
    const timer = setTimeout(() => startTrying(() => router.refresh()), RETRY_MILLISECONDS);
    return () => clearTimeout(timer);
  }, [isTrying, router]);
  return (
    <Button variant="primary" onClick={() => location.reload()}>
      Try again
    </Button>
  );
}
