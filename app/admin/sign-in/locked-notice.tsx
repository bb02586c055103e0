import type { ReactNode } from "react";
import { ActionButton } from "../../../components/settings/action-buttons.tsx";
import { Callout } from "../../../components/settings/rows.tsx";
import { When } from "../../../components/settings/when.tsx";
import type { LockedAccount } from "../../../server/accounts/sign-ins/api.ts";
import { lockedFrom } from "../../../server/accounts/sign-ins/wording.ts";
import { services } from "../../../server/runtime/services.ts";
import { unlockUser } from "./actions.ts";

export function UnlockButton({ address }: Pick<LockedAccount, "address">): ReactNode {
  return (
    <ActionButton
      size="small"
      aria-label={`Unlock ${address}`}
      action={unlockUser}
      input={address}
      done="Account unlocked"
    >
      Unlock
    </ActionButton>
  );
}

/** Renders nothing unless the account is locked out. */
export async function LockedNotice({ address }: { address: string }): Promise<ReactNode> {
  const lockout = (await services().accounts.signIns.lockouts()).accounts.find((each) => each.address === address);
  if (!lockout) return null;
  return (
    <Callout tone="warning" action={<UnlockButton address={address} />}>
      Failed logins have locked this account out {lockedFrom(lockout)}. That ends by itself at{" "}
      <When time={lockout.until} />.
    </Callout>
  );
}
