import Link from "next/link";
import type { ReactNode } from "react";
import { Section, SettingsPage } from "../../../components/settings/page.tsx";
import { AutoEmptyForm } from "../../../components/settings/recovery/auto-empty-form.tsx";
import { DeletedMail } from "../../../components/settings/recovery/deleted-mail.tsx";
import { buttonClass } from "../../../components/ui/button.tsx";
import { services } from "../../../server/runtime/services.ts";
import { pageSession } from "../../session.ts";
import { eraseMail, recoverMail, setAutoEmpty } from "./actions.ts";
import { ownersFor } from "./owners.ts";
import { readRequest, type SearchParams } from "./query.ts";
import { describeRetention } from "./retention.ts";

const PATH = "/settings/deleted-mail";

export default async function DeletedMailPage({ searchParams }: { searchParams: SearchParams }): Promise<ReactNode> {
  const session = await pageSession(PATH);
  const { query, filter, page } = await readRequest(searchParams);
  const owners = await ownersFor(session);
  const owner = owners.find(({ id }) => String(id) === query.team) ?? session.account;
  const isOwn = owner.id === session.account.id;
  const recovery = services().store.recovery(owner.id);
  const foundAt = Date.now();
  const [policy, autoEmpty, found] = await Promise.all([
    recovery.policy(),
    recovery.autoEmpty(),
    recovery.list(filter, page),
  ]);
  return (
    <SettingsPage title="Deleted mail" intro={describeRetention(policy)}>
      {owners.length > 1 && (
        <nav aria-label="Whose mail" className="flex flex-wrap gap-2">
          {owners.map(({ id, address }) => (
            <Link
              key={id}
              href={id === session.account.id ? PATH : `${PATH}?team=${id}`}
              prefetch={false}
              aria-current={id === owner.id ? "page" : undefined}
              className={buttonClass({ size: "small", variant: id === owner.id ? "secondary" : "quiet" })}
            >
              {address}
            </Link>
          ))}
        </nav>
      )}
      {policy.recoveryDays > 0 && (
        <Section title="Bring mail back" wide>
          <DeletedMail
            {...{ query, filter, found, foundAt }}
            address={owner.address}
            path={PATH}
            recover={recoverMail}
            erase={isOwn ? eraseMail : undefined}
          />
        </Section>
      )}
      {isOwn && (
        <Section
          title="Empty automatically"
          description="The time counts from when a message entered the mailbox, whatever its date."
        >
          <AutoEmptyForm current={autoEmpty} save={setAutoEmpty} />
        </Section>
      )}
    </SettingsPage>
  );
}
