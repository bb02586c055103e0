import type { ReactNode } from "react";
import { AddAlias, AliasRow } from "../../../components/admin/aliases.tsx";
import { SettingsPage } from "../../../components/settings/page.tsx";
import { services } from "../../../server/runtime/services.ts";
import { adminPage } from "../guard.ts";
import { Listing, type ListingQuery } from "../listing.tsx";
import { addAlias, removeAlias, updateAlias } from "./actions.ts";

export default async function AliasesPage({ searchParams }: { searchParams: ListingQuery }): Promise<ReactNode> {
  await adminPage("/admin/aliases");
  const { administration, forwardsOutside: outside } = services().accounts;
  const domains = await administration.domains.list();
  return (
    <SettingsPage
      title="Aliases"
      intro="An alias passes its mail to users or to other aliases. The users it reaches may also send from it. A catch-all takes the mail for every address of a domain that does not exist."
      actions={
        <>
          <AddAlias catchAll domains={domains} outside={outside} add={addAlias} />
          <AddAlias domains={domains} outside={outside} add={addAlias} />
        </>
      }
    >
      <Listing
        path="/admin/aliases"
        label="Aliases"
        empty="There are no aliases. Mail for postmaster reaches the oldest administrator without one."
        query={searchParams}
        list={(page) => administration.aliases.list(page)}
      >
        {(alias) => (
          <AliasRow
            key={alias.address}
            alias={alias}
            outside={outside}
            add={addAlias}
            update={updateAlias}
            remove={removeAlias}
          />
        )}
      </Listing>
    </SettingsPage>
  );
}
