"use client";

import { type ReactNode, useState } from "react";
import { type ServerAction, settled } from "../../settings/call.ts";
import { useShell } from "../../settings/context.ts";
import { CopyButton } from "../../settings/copy.tsx";
import { When } from "../../settings/when.tsx";
import { Button } from "../../ui/button.tsx";
import { Dialog } from "../../ui/dialog.tsx";

export interface ShownLink {
  address: string;
  link: string;
  expiresAt: Date;
}

export function InvitationDialog({ shown, onClose }: { shown: ShownLink; onClose(): void }): ReactNode {
  return (
    <Dialog title="Invitation link" width="medium" onClose={onClose}>
      <div className="flex flex-col gap-4">
        <p className="text-muted wrap-anywhere">
          Give this to the owner of {shown.address}, who chooses a password with it. It works once, and cannot be shown
          again. It expires <When time={shown.expiresAt} />.
        </p>
        <p className="rounded-lg border px-3 py-2 font-mono text-[13px] break-all select-all">{shown.link}</p>
        <div className="flex justify-end gap-2">
          <CopyButton label="Copy link" text={shown.link} />
          <Button variant="primary" onClick={onClose}>
            Done
          </Button>
        </div>
      </div>
    </Dialog>
  );
}

interface InviteButtonProps {
  address: string;
  label: string;
  invite: ServerAction<string, ShownLink>;
}

export function InviteButton({ address, label, invite }: InviteButtonProps): ReactNode {
  const { notify } = useShell();
  const [shown, setShown] = useState<ShownLink | null>(null);

  async function issue(): Promise<void> {
    const result = await settled(invite(address));
    if (result.ok) setShown(result.value);
    else notify({ message: result.message, tone: "error" });
  }

  return (
    <>
      <Button size="small" onClick={() => void issue()}>
        {label}
      </Button>
      {shown && <InvitationDialog shown={shown} onClose={() => setShown(null)} />}
    </>
  );
}
