import Link from "next/link";
import type { ReactNode } from "react";
import { counted } from "../../../server/format/counts.ts";
import type { AccountOnHold } from "../../../server/outbound/holds/account-hold.ts";
import { ConfirmButton } from "../../settings/action-buttons.tsx";
import { Badge, Row, Rows } from "../../settings/rows.tsx";
import { When } from "../../settings/when.tsx";
import { buttonClass } from "../../ui/button.tsx";
import { queuePath } from "../paths.ts";
import type { QueueActions } from "./queue.ts";

export function AccountsOnHold({
  accounts,
  release,
}: {
  accounts: AccountOnHold[];
  release: QueueActions["release"];
}): ReactNode {
  if (accounts.length === 0) return null;
  return (
    <Rows label="Accounts on hold">
      {accounts.map(({ address, reason, since, messages }) => (
        <Row
          key={address}
          title={
            <>
              {address} <Badge tone="warning">{reason === null ? "Has mail on hold" : "Sending on hold"}</Badge>
            </>
          }
          detail={
            <>
              {counted(messages, "message")} · Since <When time={since} />
              {reason !== null && <p>{reason}</p>}
            </>
          }
        >
          <Link href={queuePath(address)} prefetch={false} className={buttonClass({ size: "small" })}>
            Show mail
          </Link>
          <ConfirmButton
            label="Release account"
            size="small"
            question="Release this account?"
            action={release}
            input={{ account: address }}
            done="Account released"
          >
            All the mail of {address} that is on hold is sent, and its new mail is not held. Drop any spam first.
          </ConfirmButton>
        </Row>
      ))}
    </Rows>
  );
}
