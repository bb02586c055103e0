import type { ReactNode } from "react";
import { ImportUsers } from "../../../../components/admin/people/import-users.tsx";
import { SettingsPage } from "../../../../components/settings/page.tsx";
import { adminPage } from "../../guard.ts";
import { previewUserImport, runUserImport } from "../people-actions.ts";

export default async function ImportUsersPage(): Promise<ReactNode> {
  await adminPage("/admin/users/import");
  return (
    <SettingsPage
      title="Add users from a file"
      parent={{ title: "Users", path: "/admin/users" }}
      intro="Choose a CSV file from a spreadsheet, Google Workspace or Microsoft 365. You see what it holds before anybody is added. Each new user gets a link with which to choose a password."
    >
      <ImportUsers preview={previewUserImport} run={runUserImport} />
    </SettingsPage>
  );
}
