import type { ReactNode } from "react";
import { When } from "../when.tsx";

type Time = Parameters<typeof When>[0]["time"];

export function AppPasswordDates({ createdAt, lastUsedAt }: { createdAt: Time; lastUsedAt: Time | null }): ReactNode {
  return (
    <>
      Made <When time={createdAt} /> ·{" "}
      {lastUsedAt ? (
        <>
          Last used <When time={lastUsedAt} />
        </>
      ) : (
        "Never used"
      )}
    </>
  );
}
