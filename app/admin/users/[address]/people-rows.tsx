import type { ReactNode } from "react";
import { InviteButton } from "../../../../components/admin/people/invitation-dialog.tsx";
import { HandOver, MoveMail, RenameUser } from "../../../../components/admin/people/user-changes.tsx";
import { ActionButton } from "../../../../components/settings/action-buttons.tsx";
import { Badge, Row, Rows } from "../../../../components/settings/rows.tsx";
import { When } from "../../../../components/settings/when.tsx";
import type { User } from "../../../../server/accounts/administration/api.ts";
import { services } from "../../../../server/runtime/services.ts";
import * as actions from "../people-actions.ts";

export function InvitationRow({ user: { address, invitedUntil, disabled } }: { user: User }): ReactNode {
  if (disabled) return null;
  const isOpen = invitedUntil !== null && invitedUntil.getTime() > Date.now();
  return (
    <Row
      title={
        <>
          Invitation link{" "}
          {invitedUntil && <Badge tone={isOpen ? "good" : "warning"}>{isOpen ? "Open" : "Expired"}</Badge>}
        </>
      }
      detail={
        isOpen ? (
          <>
            Not used yet. Expires <When time={invitedUntil} />
          </>
        ) : (
          "Lets the user choose a password that you never see."
        )
      }
    >
      {isOpen && (
        <ActionButton size="small" action={actions.revokeInvitation} input={address} done="Link revoked">
          Revoke
        </ActionButton>
      )}
      <InviteButton address={address} label={invitedUntil ? "New link" : "Make a link"} invite={actions.inviteUser} />
    </Row>
  );
}

/** Renaming, and handing the mail over. An administrator who leaves is handed over by another. */
export async function AddressRows({ user: { address }, isOwn }: { user: User; isOwn: boolean }): Promise<ReactNode> {
  const { domains, handovers } = services().accounts.administration;
  const [localDomains, handover] = await Promise.all([domains.list(), handovers.find(address)]);
  return (
    <Rows label="Name change or leaving">
      <Row title="Address" detail="Everything is kept, and the old address goes on working.">
        <RenameUser address={address} domains={localDomains} rename={actions.renameUser} />
      </Row>
      {!isOwn && !handover && (
        <Row title="Hand over the mail" detail="Disables the account. A colleague reads the old mail and gets the new.">
          <HandOver address={address} handOver={actions.handOverMail} />
        </Row>
      )}
      {handover && (
        <Row
          title={`Handed over to ${handover.colleague}`}
          detail={
            <>
              The colleague reads the old mail and gets the new.
              {handover.groups.length > 0 && ` That includes the mail of ${handover.groups.join(", ")}.`} Since{" "}
              <When time={handover.since} />
            </>
          }
        >
          <ActionButton size="small" action={actions.undoHandover} input={address} done="Handover undone">
            Undo handover
          </ActionButton>
        </Row>
      )}
      {handover && (
        <Row
          title="Old mail"
          detail={
            handover.messages > 0
              ? "Move it into the colleague's account before you delete this one."
              : "None is left here. If you delete the account, its addresses lead to the colleague."
          }
        >
          {handover.messages > 0 && <MoveMail handover={handover} move={actions.moveLeaversMail} />}
        </Row>
      )}
    </Rows>
  );
}
